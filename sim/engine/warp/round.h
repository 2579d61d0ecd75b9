/* A round: the workers stop, and the main thread commits, balances and decides how to go on. */
#pragma once

#include "sim/engine/warp/warp.h"

/* Before the workers run. Each round asks goes_on. Returns false if they must not run. */
bool round_begin(bool (*goes_on)(void));

/* Returns when the round is over. */
void round_join(const struct worker *worker);

/* Whether the workers stopped since shared memory could not be guarded any longer. */
bool round_lost_guard(void);

static inline bool round_is_due(uint64_t now)
{
    return now >= warp.next_round_at ||
           atomic_load_explicit(&warp.round_wanted, memory_order_relaxed);
}
