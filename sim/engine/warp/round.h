/* A round: the workers gather, and the main thread commits, balances and decides how to go on. */
#pragma once

#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/worker.h"

struct round_clock {
    _Alignas(CACHE_LINE) uint64_t next_at;
    atomic_bool is_wanted;
};

extern struct round_clock round_clock;

/* With the crew gathered and settled. Each round asks goes_on. Returns false if the workers must
 * not run, and otherwise dismisses them. */
bool round_begin(bool (*goes_on)(void));

/* Returns whether the worker goes on. After the last round every object stands at the present, and
 * the crew stays gathered until round_end, so only the main thread returns at once. */
bool round_join(const struct worker *worker);

void round_end(void);

/* For a worker that has been dismissed. */
bool round_was_last(void);

/* Tells whether the workers stopped since shared memory could not be guarded any longer. */
enum sharing_start round_last_start(void);

static inline bool round_is_due(uint64_t now)
{
    return now >= round_clock.next_at ||
           atomic_load_explicit(&round_clock.is_wanted, memory_order_relaxed);
}
