/* Starts the library for one test. Criterion gives each test a process of its own. */
#pragma once

#include "pagewarp.h"

#include <criterion/criterion.h>
#include <errno.h>

/* Measured costs would make what a mode does depend on the machine and its load. */
static inline void start_in_mode(const char *mode)
{
    const struct pagewarp_costs costs = {.fault = 6000,
                                         .protect_call = 4000,
                                         .protect_page = 50,
                                         .copy_page = 400,
                                         .compare_page = 200};
    /* A test may have set its own. */
    cr_assert(pagewarp_set_costs(&costs, sizeof costs) == 0 || errno == EBUSY);
    cr_assert_eq(pagewarp_set("MODE", mode), 0, "%s", pagewarp_error());
    cr_assert_eq(pagewarp_start(16), 0, "%s", pagewarp_error());
}

static inline struct pagewarp_stats stats_now(void)
{
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    return stats;
}

static inline void *allocate_in(pagewarp_object *object, size_t size)
{
    pagewarp_enter(object);
    void *memory = pagewarp_root(calloc(1, size));
    (void)pagewarp_leave();
    cr_assert_not_null(memory);
    return memory;
}
