/* Where the workers meet. */
#pragma once

#include "base/compiler.h"

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

struct barrier {
    _Alignas(CACHE_LINE) atomic_uint arrived;
    _Alignas(CACHE_LINE) atomic_uint generation;
    atomic_uint sleepers;
};

/* Returns true at once for the last of the threads to arrive, which must then call barrier_open.
 * The others return false after that, having spun for about this long before they slept. */
bool barrier_arrive(struct barrier *barrier, unsigned threads, uint64_t spin_ticks);

void barrier_open(struct barrier *barrier);
