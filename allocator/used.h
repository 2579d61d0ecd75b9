/* The parts of a heap's area that hold chunks or bookkeeping. The rest is free: no checkpoint needs
 * its contents. */
#pragma once

#include "allocator/heap_bounds.h"

/* Only so many gaps are left out, the longest, so that a fragmented heap is as quick to save. */
enum { USED_MOST_GAPS = 31 };

/* Offsets from the heap's base, in ascending order. There is at least one, and some may be empty.
 */
struct used_ranges {
    size_t count;
    struct used_range {
        size_t first;
        size_t end;
    } ranges[USED_MOST_GAPS + 1];
};

void used_find(const struct heap *heap, struct used_ranges *used);

/* The end of the last range. */
size_t used_end(const struct heap *heap);

void used_visit(const struct heap *heap, void (*visit)(void *start, size_t size, void *argument),
                void *argument);
