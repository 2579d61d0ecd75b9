/* The heap inside an area. All of its bookkeeping lies in the area, so bringing back the area's
 * bytes brings back the heap, and the same calls then return the same addresses.
 * Zeroed memory is an empty heap. Beyond the extent, memory is always zero. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { HEAP_ALIGNMENT = 16 };

struct heap {
    char *base; /* aligned to 4096 */
    size_t capacity;
    size_t extent;    /* from base, the most that was ever in use; a checkpoint must record it */
    uint32_t stagger; /* from base to the first byte in use */

    /* If set, a few lines outside the area that serve the first small chunks; see cradles.h. */
    uint32_t cradle_bytes;
    struct nursery *cradle;

    /* If set, is told of each store that the heap is about to make. */
    void (*before_write)(struct heap *heap, void *start, size_t size);
};

/* Heaps with different numbers start on different cache lines. */
void heap_init(struct heap *heap, char *zeroed, size_t capacity, size_t number);

static inline bool heap_area_contains(const struct heap *heap, const void *address)
{
    return (uintptr_t)address - (uintptr_t)heap->base < heap->capacity;
}

static inline bool heap_cradle_contains(const struct heap *heap, const void *address)
{
    return (uintptr_t)address - (uintptr_t)heap->cradle < heap->cradle_bytes;
}

static inline bool heap_contains(const struct heap *heap, const void *address)
{
    return heap_area_contains(heap, address) || heap_cradle_contains(heap, address);
}

static inline bool heap_area_is_unused(const struct heap *heap)
{
    return heap->extent <= heap->stagger;
}

/* These return NULL when the area is full. The alignment is a power of two. */
void *heap_allocate(struct heap *heap, size_t size, size_t alignment);
void *heap_allocate_zeroed(struct heap *heap, size_t size);

/* The chunk must be live. After a failure it still is. */
void *heap_reallocate(struct heap *heap, void *chunk, size_t size);

/* Returns false, changing nothing, for what is not a live chunk. */
bool heap_free(struct heap *heap, void *chunk);

/* 0 for what is not a live chunk. */
size_t heap_usable_size(const struct heap *heap, const void *chunk);

/* The start of the live chunk that holds the address, or NULL. */
void *heap_chunk_holding(const struct heap *heap, const void *address);

/* Visits, in address order, ranges that cover all chunks and bookkeeping in the area. Long free
 * stretches are left out. */
void heap_visit_used(const struct heap *heap,
                     void (*visit)(void *start, size_t size, void *argument), void *argument);

/* Goes back to an earlier extent, zeroing from zero_from (at least that extent) onwards. */
void heap_truncate(struct heap *heap, size_t extent, size_t zero_from);
