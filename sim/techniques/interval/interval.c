/* The table of policies. */
#include "sim/techniques/interval/interval.h"

extern const struct interval_policy interval_adaptive;
extern const struct interval_policy interval_fixed;
extern const struct interval_policy interval_ronngren_ayani;
extern const struct interval_policy interval_fleischmann_wilsey;
extern const struct interval_policy interval_event_history;

const struct interval_policy *interval_policy_for(enum interval_kind kind)
{
    static const struct interval_policy *const policies[] = {
        [INTERVAL_AUTO] = &interval_adaptive,
        [INTERVAL_FIXED] = &interval_fixed,
        [INTERVAL_RONNGREN_AYANI] = &interval_ronngren_ayani,
        [INTERVAL_FLEISCHMANN_WILSEY] = &interval_fleischmann_wilsey,
        [INTERVAL_EVENT_HISTORY] = &interval_event_history,
    };
    return kind < COUNT_OF(policies) ? policies[kind] : NULL;
}
