/* How much of a background copy must be done for a worker to wait for the rest: the table behind
 * PAGEWARP_COPIER. The policies are pure. */
#pragma once

#include "sim/techniques/interval/observation.h"

/* A checkpoint is committed at most this many events after it was due. */
enum { COPIER_MOST_OVERDUE = 15 };

/* Of one object. It starts zeroed. */
struct copier_state {
    uint32_t last_not_due; /* events since the newest checkpoint, when none was due yet */
    uint8_t tenths;
    bool falling;
    struct observation observation;
};

struct copier_policy {
    double (*threshold)(struct copier_state *state, const struct interval_history *history,
                        double setting);
};

/* NULL for COPIER_OFF. */
const struct copier_policy *copier_policy_for(enum copier_kind kind);

/* Whether the next copy must not be aborted. */
static inline bool copier_is_overdue(const struct copier_state *state, uint32_t since_checkpoint)
{
    return since_checkpoint > state->last_not_due + COPIER_MOST_OVERDUE;
}
