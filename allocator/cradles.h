/* Cradles: the first chunks of many heaps, side by side at the start of the reservation. A small
 * object then costs no page, page table or TLB entry of its own. A cradle cannot be protected
 * alone, so it is always saved by copying. One thread at a time makes them. */
#pragma once

#include "allocator/areas.h"
#include "allocator/heap.h"

/* Fewer heaps than this fit in the TLB anyway, and would leave most of a huge page empty. */
enum { CRADLES_WORTH_HUGE_PAGES = 8192 };

/* Gives an empty heap a cradle that grows until cradles_close. Does nothing if there is no room. */
void cradles_open(struct heap *heap, size_t number);
void cradles_close(struct heap *heap, size_t number);

static inline bool cradles_contain(const void *address)
{
    return (uintptr_t)address - (uintptr_t)areas.start < areas.cradles_bytes;
}

/* The number of the heap that got the line with this address; 0 too if none did. */
size_t cradles_owner_of(const void *address);
