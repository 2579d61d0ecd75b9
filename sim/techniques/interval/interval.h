/* When an object is checkpointed: the table behind PAGEWARP_INTERVAL. The policies are pure. */
#pragma once

#include "base/settings.h"

#include <stdbool.h>
#include <stdint.h>

/* What the engine has seen of one object. Totals only grow, and never roll back. Times are in clock
 * ticks. */
struct interval_history {
    uint64_t events; /* run forward, whether or not undone later; coasting apart */
    uint64_t rollbacks;
    uint64_t saves;
    uint64_t save_ticks;
    uint64_t coasted_events;
    uint64_t coast_ticks;
};

/* Asked before an event runs forward. */
struct interval_question {
    const struct interval_history *history; /* without this event */
    uint32_t since_checkpoint;              /* events that a rollback to here would coast over */
    double advance;                         /* this event's time less the object's time */
    double event_ticks;                     /* recent mean cost of an event on this worker */
    bool is_safe; /* no other worker stands before the event, so it will hardly be undone */
};

struct interval_limits {
    uint32_t fixed_events; /* the number in PAGEWARP_INTERVAL */
    uint32_t affordable;   /* the longest interval whose events the memory limit can hold */
    double ticks_per_nanosecond;
};

struct interval_policy {
    size_t state_size; /* of each object's own state, which starts zeroed */
    bool heeds_safety; /* or is_safe, which takes time to find out, is always false */

    /* Returns whether to save now. The engine does not ask again until since_checkpoint reaches
     * *quiet_until, which starts at 0; leave it there to be asked before every event. The engine
     * also saves of its own accord, such as before an object's first event. */
    bool (*is_due)(void *state, const struct interval_question *question,
                   const struct interval_limits *limits, uint32_t *quiet_until);
};

/* NULL for a kind that this build lacks. */
const struct interval_policy *interval_policy_for(enum interval_kind kind);
