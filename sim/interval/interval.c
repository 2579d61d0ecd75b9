/* The table of policies. */
#include "sim/interval/interval.h"

extern const struct interval_policy interval_adaptive;
extern const struct interval_policy interval_fixed;

const struct interval_policy *interval_policy_for(enum interval_kind kind)
{
    static const struct interval_policy *const policies[] = {
        [INTERVAL_AUTO] = &interval_adaptive,
        [INTERVAL_FIXED] = &interval_fixed,
    };
    return kind < COUNT_OF(policies) ? policies[kind] : NULL;
}
