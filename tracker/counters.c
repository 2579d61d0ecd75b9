/* Hands out the threads' blocks of counters and sums them. */
#include "tracker/counters.h"

#include "allocator/areas.h"

#include <stdatomic.h>
#include <string.h>

/* Static, so that a signal handler can claim one. Beyond this many, threads share blocks. */
enum { BLOCKS = 2048, FIELDS = sizeof(struct pagewarp_stats) / sizeof(uint64_t) };

static struct {
    _Alignas(2 * CACHE_LINE) struct pagewarp_stats counters;
} blocks[BLOCKS];
static atomic_size_t claimed;

THREAD_LOCAL struct pagewarp_stats *thread_counters;

struct pagewarp_stats *counters_claim(void)
{
    thread_counters = &blocks[atomic_fetch_add(&claimed, 1) % BLOCKS].counters;
    return thread_counters;
}

void counters_copy_out(void *theirs, size_t their_size, const void *ours, size_t our_size)
{
    memset(theirs, 0, their_size);
    memcpy(theirs, ours, MIN_OF(their_size, our_size));
}

void pagewarp_get_stats(struct pagewarp_stats *stats, size_t size)
{
    union {
        struct pagewarp_stats stats;
        uint64_t fields[FIELDS];
    } total = {0};
    size_t count = atomic_load(&claimed);
    for (size_t block = 0; block < MIN_OF(count, BLOCKS); block++)
        for (size_t field = 0; field < FIELDS; field++)
            total.fields[field] +=
                __atomic_load_n((uint64_t *)&blocks[block].counters + field, __ATOMIC_RELAXED);
    total.stats.area_bytes = areas.area_bytes;
    counters_copy_out(stats, size, &total.stats, sizeof total.stats);
}
