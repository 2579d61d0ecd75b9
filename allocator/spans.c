/* Runs of whole blocks: binned free lists, merging with free neighbours, and the growing map. */
#include "allocator/areas.h"
#include "allocator/layout.h"
#include "base/invariant.h"

#include <string.h>

/* In a request's own bin, before a longer span is split: bounds the time of a malloc. */
enum { FITS_TO_TRY = 8 };

static size_t blocks_in_area(const struct heap *heap)
{
    return heap->capacity / BLOCK_BYTES;
}

static bool can_reach(const struct heap *heap, size_t end)
{
    return end <= blocks_in_area(heap) && areas_make_writable(heap->base, end * BLOCK_BYTES);
}

void spans_create_directory(struct heap *heap)
{
    heap->extent = BLOCK_BYTES;
    struct directory *directory = &EDIT(heap, *directory_of(heap));
    memset(directory, 0, sizeof *directory);
    directory->map = directory->first_map;
    directory->map_capacity = FIRST_MAP_BLOCKS;
    directory->top = 1;
}

static void list_as_free(struct heap *heap, uint32_t first, uint32_t blocks)
{
    struct directory *directory = directory_of(heap);
    *edit_block(heap, first + blocks - 1) =
        (struct block){.span_blocks = blocks, .kind = BLOCK_FREE_END};
    *edit_block(heap, first) = (struct block){.span_blocks = blocks, .kind = BLOCK_FREE};
    block_list_push(heap, &directory->free_spans[span_bin_of(blocks)], first);
    EDIT(heap, directory->filled_bins) |= 1U << span_bin_of(blocks);
}

static uint32_t unlist(struct heap *heap, uint32_t first)
{
    struct directory *directory = directory_of(heap);
    uint32_t blocks = directory->map[first].span_blocks;
    unsigned bin = span_bin_of(blocks);
    INVARIANT(directory->map[first].kind == BLOCK_FREE);
    block_list_remove(heap, &directory->free_spans[bin], first);
    if (directory->free_spans[bin] == 0)
        EDIT(heap, directory->filled_bins) &= ~(1U << bin);
    edit_block(heap, first)->kind = BLOCK_INNER;
    edit_block(heap, first + blocks - 1)->kind = BLOCK_INNER;
    return blocks;
}

/* The blocks are all BLOCK_INNER and in no list. */
static void give_back(struct heap *heap, uint32_t first, uint32_t blocks)
{
    if (blocks == 0)
        return;
    struct directory *directory = directory_of(heap);
    INVARIANT(first > 0 && first + blocks <= directory->top);
    const struct block *before = &directory->map[first - 1];
    if (before->kind == BLOCK_FREE || before->kind == BLOCK_FREE_END) {
        first -= before->span_blocks;
        blocks += unlist(heap, first);
    }
    if (first + blocks == directory->top) {
        EDIT(heap, directory->top) = first;
        return;
    }
    if (directory->map[first + blocks].kind == BLOCK_FREE)
        blocks += unlist(heap, first + blocks);
    list_as_free(heap, first, blocks);
}

static uint32_t raise_top(struct heap *heap, size_t blocks)
{
    struct directory *directory = directory_of(heap);
    uint32_t first = directory->top;
    INVARIANT(first + blocks <= blocks_in_area(heap));
    heap->extent = MAX_OF(heap->extent, (first + blocks) * BLOCK_BYTES);
    EDIT(heap, directory->top) += (uint32_t)blocks;
    return first;
}

/* Moves the map to the top, beyond a gap of free blocks. It gets large enough for itself and for so
 * many more blocks. */
static bool move_map(struct heap *heap, size_t gap, size_t more_blocks)
{
    struct directory *directory = directory_of(heap);
    size_t needed = directory->top + gap + more_blocks;
    size_t capacity = MAX_OF(2 * (size_t)directory->top, needed + needed / 8 + 2);
    capacity = MIN_OF(capacity, blocks_in_area(heap));
    size_t map_blocks = round_up(capacity * sizeof(struct block), BLOCK_BYTES) / BLOCK_BYTES;
    if (!can_reach(heap, needed + map_blocks))
        return false;

    size_t map_bytes = map_blocks * BLOCK_BYTES;
    size_t kept_bytes = directory->top * sizeof(struct block);
    struct block *old_map = directory->map;
    uint32_t old_top = raise_top(heap, gap + map_blocks);
    uint32_t first = old_top + (uint32_t)gap;
    char *map = heap_writable(heap, block_start(heap, first), map_bytes);
    memcpy(map, old_map, kept_bytes);
    memset(map + kept_bytes, 0, map_bytes - kept_bytes);
    EDIT(heap, directory->map) = (struct block *)map;
    EDIT(heap, directory->map_capacity) = (uint32_t)(map_bytes / sizeof(struct block));
    *edit_block(heap, first) =
        (struct block){.span_blocks = (uint32_t)map_blocks, .kind = BLOCK_MAP};
    give_back(heap, old_top, (uint32_t)gap);
    if (old_map != directory->first_map)
        span_free(heap, (uint32_t)(((char *)old_map - heap->base) / BLOCK_BYTES));
    return true;
}

static uint32_t take_from_top(struct heap *heap, size_t blocks)
{
    const struct directory *directory = directory_of(heap);
    if (!can_reach(heap, directory->top + blocks))
        return 0;
    if (directory->top + blocks > directory->map_capacity && !move_map(heap, 0, blocks))
        return 0;
    return raise_top(heap, blocks);
}

static uint32_t find_free(const struct directory *directory, size_t blocks, size_t fits_to_try)
{
    unsigned bin = span_bin_of(blocks);
    uint32_t index = directory->free_spans[bin];
    for (; index != 0 && fits_to_try > 0; index = directory->map[index].next, fits_to_try--)
        if (directory->map[index].span_blocks >= blocks)
            return index;
    uint32_t larger_bins = directory->filled_bins & ~((2U << bin) - 1);
    return larger_bins == 0 ? 0 : directory->free_spans[__builtin_ctz(larger_bins)];
}

uint32_t span_allocate(struct heap *heap, size_t blocks, size_t alignment)
{
    size_t padded = blocks + (alignment - 1) / BLOCK_BYTES;
    if (padded >= blocks_in_area(heap))
        return 0;
    uint32_t taken = (uint32_t)padded;
    uint32_t start = find_free(directory_of(heap), padded, FITS_TO_TRY);
    if (start != 0) {
        taken = unlist(heap, start);
    } else if ((start = take_from_top(heap, padded)) == 0) {
        start = find_free(directory_of(heap), padded, SIZE_MAX);
        if (start == 0)
            return 0;
        taken = unlist(heap, start);
    }

    uintptr_t address = (uintptr_t)block_start(heap, start);
    uint32_t first = start + (uint32_t)((round_up(address, alignment) - address) / BLOCK_BYTES);
    uint32_t end = first + (uint32_t)blocks;
    *edit_block(heap, first) = (struct block){.span_blocks = (uint32_t)blocks, .kind = BLOCK_LARGE};
    give_back(heap, start, first - start);
    give_back(heap, end, start + taken - end);
    return first;
}

/* Whether the blocks from end, where a span ends, to wanted_end can be had as they are. */
static bool has_room(const struct heap *heap, uint32_t end, size_t wanted_end)
{
    const struct directory *directory = directory_of(heap);
    if (end == directory->top)
        return wanted_end <= directory->map_capacity && can_reach(heap, wanted_end);
    const struct block *next = &directory->map[end];
    return next->kind == BLOCK_FREE && end + next->span_blocks >= wanted_end;
}

/* If only the map is in the way, it moves, as it is some 80 times smaller than what it describes.
 * It goes far enough that a span which grows in small steps seldom meets it. */
static bool make_room(struct heap *heap, uint32_t first, uint32_t end, size_t wanted_end)
{
    const struct directory *directory = directory_of(heap);
    for (uint32_t next = end; next < directory->top; next += directory->map[next].span_blocks)
        if (directory->map[next].kind != BLOCK_FREE && directory->map[next].kind != BLOCK_MAP)
            return false;
    size_t far_end = MAX_OF(wanted_end + (end - first) / 2, directory->top);
    return far_end < blocks_in_area(heap) && move_map(heap, far_end - directory->top, 0);
}

bool span_resize(struct heap *heap, uint32_t first, size_t blocks)
{
    const struct directory *directory = directory_of(heap);
    uint32_t end = first + directory->map[first].span_blocks;
    size_t wanted_end = first + blocks;
    if (wanted_end > end) {
        if (!has_room(heap, end, wanted_end) && !make_room(heap, first, end, wanted_end))
            return false;
        if (end == directory->top) {
            raise_top(heap, wanted_end - end);
            end = (uint32_t)wanted_end;
        } else {
            end += unlist(heap, end);
        }
    }
    edit_block(heap, first)->span_blocks = (uint32_t)blocks;
    give_back(heap, (uint32_t)wanted_end, end - (uint32_t)wanted_end);
    return true;
}

void span_free(struct heap *heap, uint32_t first)
{
    struct block *block = edit_block(heap, first);
    block->kind = BLOCK_INNER;
    give_back(heap, first, block->span_blocks);
}
