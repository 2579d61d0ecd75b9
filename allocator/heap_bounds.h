/* Where a heap's memory lies: the few facts about a heap that are kept outside that memory. */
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

    /* Blocks that the kernel was last seen to have backed. Only a hint, for zeroing.c. */
    uint32_t backed_first;
    uint32_t backed_end;

    size_t high_water; /* the largest extent that was given up again */
    /* If set, is told of each store that the heap is about to make. */
    void (*before_write)(struct heap *heap, void *start, size_t size);
};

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
