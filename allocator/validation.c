/* Walks the spans in address order, and then expects the lists to hold just what it found. */
#include "allocator/validation.h"

#include "allocator/cradles.h"
#include "allocator/layout.h"

struct census {
    uint32_t free_spans;
    uint32_t open_slabs;
    uint32_t maps;
};

static const char *slab_flaw(const struct block *slab)
{
    if (slab->span_blocks != 1 || slab->slab_class >= SLAB_CLASSES)
        return "a slab is one block of a known class";
    int free_bits = 0;
    for (size_t word = 0; word < COUNT_OF(slab->free_bits); word++)
        free_bits += __builtin_popcountll(slab->free_bits[word]);
    bool agrees =
        free_bits == slab->free_chunks && slab->free_chunks <= BLOCK_BYTES / slab_chunk_bytes(slab);
    return agrees ? NULL : "a slab's count of free chunks agrees with its bits";
}

static const char *span_flaw(const struct heap *heap, uint32_t first, struct census *census)
{
    const struct directory *directory = directory_of(heap);
    const struct block *span = &directory->map[first];
    uint32_t blocks = span->span_blocks;
    if (blocks == 0 || blocks > directory->top - first)
        return "the spans reach exactly to the top";
    for (uint32_t index = 1; index < blocks; index++) {
        bool is_end = span->kind == BLOCK_FREE && index == blocks - 1;
        if (span[index].kind != (is_end ? BLOCK_FREE_END : BLOCK_INNER) ||
            (is_end && span[index].span_blocks != blocks))
            return "only a span's first block, and a free one's last, are marked";
    }
    switch (span->kind) {
    case BLOCK_FREE:
        census->free_spans++;
        return first + blocks == directory->top || span[blocks].kind == BLOCK_FREE
                   ? "a free span is merged with free neighbours and with the top"
                   : NULL;
    case BLOCK_SLAB:
        census->open_slabs += span->free_chunks > 0;
        return slab_flaw(span);
    case BLOCK_MAP:
        census->maps++;
        return block_start(heap, first) == (char *)directory->map ? NULL : "an old map is freed";
    default:
        return span->kind == BLOCK_LARGE ? NULL : "each span has a kind";
    }
}

/* Takes the list's members off the number expected. False at a stranger or a broken link. */
static bool list_is_sound(const struct directory *directory, enum block_kind kind, unsigned number,
                          uint32_t *expected)
{
    uint32_t index = (kind == BLOCK_FREE ? directory->free_spans : directory->open_slabs)[number];
    for (uint32_t previous = 0; index != 0; previous = index, index = directory->map[index].next) {
        if (index >= directory->top || (*expected)-- == 0)
            return false;
        const struct block *block = &directory->map[index];
        if (block->kind != kind || block->previous != previous ||
            number != (kind == BLOCK_FREE ? span_bin_of(block->span_blocks) : block->slab_class))
            return false;
    }
    return true;
}

static const char *lists_flaw(const struct directory *directory, struct census census)
{
    for (unsigned bin = 0; bin < SPAN_BINS; bin++)
        if (!list_is_sound(directory, BLOCK_FREE, bin, &census.free_spans) ||
            (directory->filled_bins >> bin & 1) != (directory->free_spans[bin] != 0))
            return "each bin lists free spans of its length";
    for (unsigned slab_class = 0; slab_class < SLAB_CLASSES; slab_class++)
        if (!list_is_sound(directory, BLOCK_SLAB, slab_class, &census.open_slabs))
            return "each class lists its own open slabs";
    return census.free_spans + census.open_slabs == 0 ? NULL : "all that has room is in a list";
}

static const char *directory_flaw(const struct heap *heap)
{
    const struct directory *directory = directory_of(heap);
    if (directory->top == 0 || directory->top > directory->map_capacity ||
        (size_t)directory->top * BLOCK_BYTES > heap->extent ||
        !heap_area_contains(heap, directory->map))
        return "the top lies within the map and the extent";
    struct census census = {0};
    for (uint32_t index = 1; index < directory->top; index += directory->map[index].span_blocks) {
        const char *flaw = span_flaw(heap, index, &census);
        if (flaw != NULL)
            return flaw;
    }
    if (census.maps != (directory->map != directory->first_map))
        return "the map lies in a span of its own, or in the directory";
    return lists_flaw(directory, census);
}

const char *heap_flaw(const struct heap *heap)
{
    if (heap->extent > heap->capacity)
        return "the extent lies within the area";
    if (!cradles_are_sound(heap) ||
        (!heap_area_is_unused(heap) &&
         !nursery_is_sound(nursery_in_area(heap), DIRECTORY_OFFSET - heap_stagger(heap))))
        return "a nursery is a row of tagged chunks, with the free ones in a list";
    return heap_has_directory(heap) ? directory_flaw(heap) : NULL;
}
