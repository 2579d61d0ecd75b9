/* Finds the gaps in the lists of free spans, so the time does not grow with the heap. */
#include "allocator/used.h"

#include "allocator/layout.h"

/* Gaps of 2^3 blocks, 32 KiB, and more. A shorter one is copied in less time than the extra call of
 * mprotect takes that goes round it. */
enum { FIRST_GAP_BIN = 3 };

/* In a heap of a few blocks, whose map is still in block 0, a part of a block counts too. A shorter
 * part is copied as fast as another range is begun. */
enum { SHORTEST_TAIL_BYTES = 1024 };

size_t used_end(const struct heap *heap)
{
    return heap_has_directory(heap) ? (size_t)directory_of(heap)->top * BLOCK_BYTES : heap->extent;
}

static void cut_out(struct used_ranges *used, size_t first, size_t end)
{
    struct used_range *range = &used->ranges[used->count++];
    for (; range - 1 > used->ranges && range[-1].first > first; range--)
        range[0] = range[-1];
    *range = (struct used_range){end, range[-1].end};
    range[-1].end = first;
}

static void cut_out_tail(struct used_ranges *used, size_t first, size_t end)
{
    if (end - first >= SHORTEST_TAIL_BYTES)
        cut_out(used, first, end);
}

static void cut_out_tails(const struct heap *heap, struct used_ranges *used)
{
    _Static_assert((int)FIRST_MAP_BLOCKS < (int)USED_MOST_GAPS, "there is room for each");
    const struct directory *directory = directory_of(heap);
    cut_out_tail(used, heap_stagger(heap) + nursery_bytes(nursery_in_area(heap)), DIRECTORY_OFFSET);
    for (size_t index = 1; index < directory->top; index++)
        if (directory->map[index].kind == BLOCK_SLAB)
            cut_out_tail(used, index * BLOCK_BYTES + slab_live_bytes(&directory->map[index]),
                         (index + 1) * BLOCK_BYTES);
}

void used_find(const struct heap *heap, struct used_ranges *used)
{
    used->count = 1;
    used->ranges[0] = (struct used_range){heap_stagger(heap), used_end(heap)};
    if (!heap_has_directory(heap))
        return;
    const struct directory *directory = directory_of(heap);
    if (directory->map == directory->first_map)
        cut_out_tails(heap, used);
    for (uint32_t bins = directory->filled_bins >> FIRST_GAP_BIN << FIRST_GAP_BIN; bins != 0;) {
        unsigned bin = span_bin_of(bins);
        bins ^= 1U << bin;
        for (size_t index = directory->free_spans[bin]; index != 0 && used->count <= USED_MOST_GAPS;
             index = directory->map[index].next)
            cut_out(used, index * BLOCK_BYTES,
                    (index + directory->map[index].span_blocks) * BLOCK_BYTES);
    }
}

void used_visit(const struct heap *heap, void (*visit)(void *start, size_t size, void *argument),
                void *argument)
{
    struct used_ranges used;
    used_find(heap, &used);
    for (const struct used_range *range = used.ranges; range < used.ranges + used.count; range++)
        if (range->end > range->first)
            visit(heap->base + range->first, range->end - range->first, argument);
}
