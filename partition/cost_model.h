/* The expected cost, for one checkpoint interval, of each way to treat a group of pages. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

struct cost_model {
    double guard_group; /* a fault, opening the group, and protecting it again */
    double guard_page;  /* what each page of an opened group adds, its copy included */
    double copy_page;
    double compare_page;
    bool may_leave_open;
    double protect_call;
};

/* Protected; paid only in the intervals that write the group. */
static inline double cost_of_guarding(const struct cost_model *model, double write_share,
                                      size_t pages)
{
    return write_share * (model->guard_group + (double)pages * model->guard_page);
}

/* Never protected. A comparison stops at the first difference, so a page costs one or the other.
 * An open group costs the sum of its pages, which lets the optimizer decide this at the leaves. */
static inline double cost_of_open_page(const struct cost_model *model, double write_share)
{
    return write_share * model->copy_page + (1 - write_share) * model->compare_page;
}
