/* Gives LPs copies of their types, in which the adapter can replace handlers. */
#pragma once

#include <ross.h>

struct lp_type_copy {
    tw_lptype type; /* first, so that lp->type leads here */
    const tw_lptype *model;
    struct lp_type_copy *next;
};

/* Copies that are all changed alike. All zeroes is none. */
struct lp_types {
    struct lp_type_copy *latest;
};

/* Returns the LP's new type, which others may have too. */
tw_lptype *lp_types_replace(struct lp_types *types, tw_lp *lp);

/* Of an LP whose type was replaced. */
static inline const tw_lptype *model_type_of(const tw_lp *lp)
{
    return ((const struct lp_type_copy *)lp->type)->model;
}
