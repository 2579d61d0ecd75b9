/* What all the histories of a run share. Several threads may read it; change it only while none of
 * them runs events. */
#pragma once

#include "base/settings.h"
#include "pagewarp.h"
#include "sim/techniques/interval/interval.h"

struct history_rules {
    const struct interval_policy *policy;
    struct interval_limits limits;
    char *policy_states; /* the engine supplies policy->state_size zeroed bytes for each object */
    uint32_t segment_limit; /* an object is saved once the events since its checkpoint take more */
    bool is_adaptive;       /* neither the user nor the mode has chosen when to save */

    uint32_t epoch; /* the engine raises it with each change that no replay may cross */
};

/* One object may keep segment_bytes of events only for coasting forward, and no event takes less
 * than least_event_bytes. The library must have started. */
void history_rules_init(struct history_rules *rules, const struct settings *settings,
                        size_t segment_bytes, size_t least_event_bytes);
