/* Where the workers meet. */
#pragma once

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct barrier {
    _Alignas(CACHE_LINE) atomic_uint arrived;
    atomic_bool is_leader_asleep;
    _Alignas(CACHE_LINE) atomic_uint generation;
    atomic_uint sleepers;
    _Atomic uint64_t ticks_asleep; /* of all threads */
};

/* Each spins for about this long, and then sleeps. */

/* For the leader: returns once so many others have arrived. It must then call barrier_open. */
void barrier_gather(struct barrier *barrier, unsigned others, uint64_t spin_ticks);
void barrier_open(struct barrier *barrier);

/* For the others: returns when the barrier is opened. */
void barrier_arrive(struct barrier *barrier, uint64_t spin_ticks);
