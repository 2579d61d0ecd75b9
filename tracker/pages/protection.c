/* The one place that changes the protection of an area. */
#include "tracker/pages/protection.h"

#include "allocator/areas.h"
#include "base/clock.h"
#include "base/machine.h"
#include "base/message.h"
#include "base/system_memory.h"
#include "tracker/calibration.h"
#include "tracker/commons/frozen.h"
#include "tracker/counters.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>

static atomic_long in_use;

/* A quarter stays free for the program, its libraries, the threads and jemalloc. */
static long budget(void)
{
    static atomic_long known;
    long limit = atomic_load_explicit(&known, memory_order_relaxed);
    if (limit == 0) {
        limit = (long)(machine_max_mappings() / 4 * 3);
        atomic_store_explicit(&known, limit, memory_order_relaxed);
    }
    return limit;
}

bool protection_can_add_mappings(long change)
{
    return change <= 0 || atomic_load_explicit(&in_use, memory_order_relaxed) + change <= budget();
}

bool protection_has_mappings_to_spare(void)
{
    return protection_can_add_mappings(budget() / 2);
}

static bool protect(void *start, size_t size, enum access access, long change)
{
    COUNT(mprotect_calls, 1);
    uint64_t began = clock_nanoseconds();
    if (!(access == ACCESS_WRITE ? frozen_open_around(start, size)
                                 : system_protect(start, size, access)))
        return false;
    if (size == areas.page_bytes)
        calibration_note_call((double)(clock_nanoseconds() - began));
    atomic_fetch_add_explicit(&in_use, change, memory_order_relaxed);
    return true;
}

bool protection_seal(void *start, size_t size, long change)
{
    return protection_can_add_mappings(change) && protect(start, size, ACCESS_READ, change);
}

bool protection_open(void *start, size_t size, long change)
{
    return protect(start, size, ACCESS_WRITE, change);
}

void protection_use_huge_pages(void *start, size_t size, bool are_wanted, long change)
{
    system_use_huge_pages(start, size, are_wanted);
    atomic_fetch_add_explicit(&in_use, change, memory_order_relaxed);
}

void protection_must_open(void *start, size_t size, long change)
{
    if (!protection_open(start, size, change))
        message_fatal("mprotect cannot make an object's memory writable again: %s; "
                      "PAGEWARP_MODE=full protects nothing",
                      strerror(errno));
}
