/* Where a heap's memory lies: the few facts about a heap that are kept outside that memory. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum { HEAP_ALIGNMENT = 16 };

struct heap {
    char *base; /* aligned to 4096 */
    size_t capacity;
    size_t extent; /* from base, the most that was ever in use; a checkpoint must record it */
    uint32_t number;

    /* Memory outside the area that serves the first small chunks; see cradles.h. */
    uint16_t cradle_bytes;
    bool may_extend;
    uint8_t extensions; /* a bit for each that it has ever used */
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

/* From the base to the first byte in use. The offsets cover a quarter of the sets of a first-level
 * cache; the rest of the first page is needed for chunks. */
static inline size_t heap_stagger(const struct heap *heap)
{
    enum { LINES = 16 };
    return (size_t)(heap->number % LINES) * CACHE_LINE;
}

/* NULL if none of the heap's extensions holds the address. */
struct nursery *heap_extension_holding(const struct heap *heap, const void *address);

/* The cradle or extension that holds the address, or NULL. */
static inline struct nursery *heap_cradle_holding(const struct heap *heap, const void *address)
{
    if ((uintptr_t)address - (uintptr_t)heap->cradle < heap->cradle_bytes)
        return heap->cradle;
    return heap->extensions == 0 ? NULL : heap_extension_holding(heap, address);
}

static inline bool heap_cradle_contains(const struct heap *heap, const void *address)
{
    return heap_cradle_holding(heap, address) != NULL;
}

static inline bool heap_contains(const struct heap *heap, const void *address)
{
    return heap_area_contains(heap, address) || heap_cradle_contains(heap, address);
}

/* Leaves out the part of the area that was never handed out. That is so vast that two integers side
 * by side often look like an address in it. */
static inline bool heap_has_reached(const struct heap *heap, const void *address)
{
    return (uintptr_t)address - (uintptr_t)heap->base <= heap->extent ||
           heap_cradle_contains(heap, address);
}

static inline bool heap_area_is_unused(const struct heap *heap)
{
    return heap->extent <= heap_stagger(heap);
}
