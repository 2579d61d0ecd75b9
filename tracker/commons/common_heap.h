/* The heap of the commons: what the program allocates outside any object, once that is gathered.
 * It is a heap like an object's, so its bookkeeping is guarded with it and any address leads to its
 * chunk. Any thread may call these, paused. */
#pragma once

#include "allocator/heap.h"

extern struct heap common_heap;

static inline bool common_heap_contains(const void *address)
{
    return heap_area_contains(&common_heap, address);
}

bool common_heap_is_in_use(void);

/* These return NULL when the heap is full. The site is the code that asked. */
void *common_heap_allocate(size_t size, size_t alignment, bool is_zeroed, const void *site);
void *common_heap_allocate_shared(size_t size, const void *site);
void *common_heap_reallocate(void *chunk, size_t size, const void *site);

/* What did not fit has been allocated elsewhere. */
void common_heap_note_overflow(void);

/* False for what is not a live chunk. */
bool common_heap_free(void *chunk);

/* 0 for what is not a live chunk. */
size_t common_heap_usable_size(const void *chunk);

const void *common_heap_site_of(const void *chunk);
