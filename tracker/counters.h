/* Statistics. Each thread adds to a block of its own, so counting shares no cache line. */
#pragma once

#include "base/compiler.h"
#include "pagewarp.h"

extern THREAD_LOCAL struct pagewarp_stats *thread_counters;

struct pagewarp_stats *counters_claim(void);

static inline void counter_add(size_t offset, uint64_t amount)
{
    struct pagewarp_stats *counters = LIKELY(thread_counters) ? thread_counters : counters_claim();
    uint64_t *counter = (uint64_t *)((char *)counters + offset);
    __atomic_store_n(counter, __atomic_load_n(counter, __ATOMIC_RELAXED) + amount,
                     __ATOMIC_RELAXED);
}

#define COUNT(field, amount) counter_add(offsetof(struct pagewarp_stats, field), amount)

static inline void count_checkpoint(bool is_full, size_t bytes)
{
    if (is_full) {
        COUNT(checkpoints_full, 1);
        COUNT(bytes_full, bytes);
    } else {
        COUNT(checkpoints_incremental, 1);
        COUNT(bytes_incremental, bytes);
    }
}

/* Fills a caller's structure, which may be from an older or a newer header than ours. */
void counters_copy_out(void *theirs, size_t their_size, const void *ours, size_t our_size);
