/* The table of policies. */
#include "sim/techniques/copier/copier.h"

extern const struct copier_policy copier_adaptive;
extern const struct copier_policy copier_fixed;

const struct copier_policy *copier_policy_for(enum copier_kind kind)
{
    static const struct copier_policy *const policies[] = {
        [COPIER_ADAPTIVE] = &copier_adaptive,
        [COPIER_FIXED] = &copier_fixed,
    };
    return kind < COUNT_OF(policies) ? policies[kind] : NULL;
}
