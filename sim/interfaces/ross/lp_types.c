#include "sim/interfaces/ross/lp_types.h"

#include "sim/interfaces/ross/weak_calls.h"

/* A model may give each LP a type of its own, so only the latest few are searched. */
enum { TYPES_SEARCHED = 16 };

tw_lptype *lp_types_replace(struct lp_types *types, tw_lp *lp)
{
    struct lp_type_copy *copy = types->latest;
    for (unsigned tried = 0; copy != NULL && tried < TYPES_SEARCHED; tried++, copy = copy->next)
        if (copy->model == lp->type)
            return lp->type = &copy->type;
    copy = or_out_of_memory(malloc(sizeof *copy), "the LPs");
    *copy = (struct lp_type_copy){*lp->type, lp->type, types->latest};
    types->latest = copy;
    return lp->type = &copy->type;
}
