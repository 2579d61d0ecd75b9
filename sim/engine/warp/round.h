/* A round: the workers stop, and the last to arrive finds the GVT and commits what lies before it.
 * With everyone stopped and the mail delivered, the GVT is simply the earliest pending event. */
#pragma once

#include "sim/engine/warp/warp.h"

void round_begin(void);

/* Returns when the round is over. */
void round_join(void);

static inline bool round_is_due(uint64_t now)
{
    return now >= warp.next_round_at ||
           atomic_load_explicit(&warp.round_wanted, memory_order_relaxed);
}
