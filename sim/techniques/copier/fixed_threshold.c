/* The same threshold for every object. */
#include "sim/techniques/copier/copier.h"

static double threshold(struct copier_state *state, const struct interval_history *history,
                        double setting)
{
    (void)state;
    (void)history;
    return setting;
}

const struct copier_policy copier_fixed = {threshold};
