/* How a heap lies in its area, shared by the heap's parts.
 *
 * The area is a row of blocks. Block 0 holds the nursery, where the first few chunks lie side by
 * side so that a tiny object is a few cache lines, and then the directory. The other blocks form
 * spans: free, one large chunk, or a slab of equal small chunks. The block map describes the spans
 * and lies apart from them, so allocating dirties no page of data. */
#pragma once

#include "allocator/heap_bounds.h"
#include "base/compiler.h"

enum {
    BLOCK_BYTES = 4096,
    DIRECTORY_OFFSET = 3072,
    SLAB_CLASSES = 22,
    SLAB_LARGEST_CHUNK = 2048,
    SPAN_BINS = 32,
    FIRST_MAP_BLOCKS = 16
};

/* Every block that neither starts a span nor ends a free one is BLOCK_INNER. */
enum block_kind { BLOCK_INNER, BLOCK_FREE, BLOCK_FREE_END, BLOCK_LARGE, BLOCK_SLAB, BLOCK_MAP };

/* Blocks are named by index; 0 ends a list. */
struct block {
    uint32_t span_blocks;
    uint32_t next;
    uint32_t previous;
    uint8_t kind;
    uint8_t slab_class;
    uint16_t free_chunks;
    uint64_t free_bits[4];
};

struct directory {
    struct block *map;
    uint32_t map_capacity;
    uint32_t top;             /* blocks from here on are unused */
    uint32_t returned_blocks; /* to the kernel, in all */
    uint32_t filled_bins;
    uint32_t free_spans[SPAN_BINS];    /* by the logarithm of their length */
    uint32_t open_slabs[SLAB_CLASSES]; /* those with a free chunk */
    struct block first_map[FIRST_MAP_BLOCKS];
};
_Static_assert(DIRECTORY_OFFSET + sizeof(struct directory) <= BLOCK_BYTES, "fits in block 0");

static inline bool heap_has_directory(const struct heap *heap)
{
    return heap->extent >= BLOCK_BYTES;
}

static inline struct directory *directory_of(const struct heap *heap)
{
    return (struct directory *)(heap->base + DIRECTORY_OFFSET);
}

static inline char *block_start(const struct heap *heap, uint32_t index)
{
    return heap->base + (size_t)index * BLOCK_BYTES;
}

/* Every store into the area goes through this. */
ALWAYS_INLINE void *heap_writable(struct heap *heap, void *start, size_t size)
{
    if (UNLIKELY(heap->before_write != NULL))
        heap->before_write(heap, start, size);
    return start;
}

#define EDIT(heap, lvalue) (*(__typeof__(lvalue) *)heap_writable(heap, &(lvalue), sizeof(lvalue)))

static inline struct block *edit_block(struct heap *heap, uint32_t index)
{
    return &EDIT(heap, directory_of(heap)->map[index]);
}

static inline void block_list_push(struct heap *heap, uint32_t *head, uint32_t index)
{
    struct block *block = edit_block(heap, index);
    block->previous = 0;
    block->next = *head;
    if (*head != 0)
        edit_block(heap, *head)->previous = index;
    EDIT(heap, *head) = index;
}

static inline void block_list_remove(struct heap *heap, uint32_t *head, uint32_t index)
{
    const struct block *block = &directory_of(heap)->map[index];
    if (block->previous != 0)
        edit_block(heap, block->previous)->next = block->next;
    else
        EDIT(heap, *head) = block->next;
    if (block->next != 0)
        edit_block(heap, block->next)->previous = block->previous;
}

/* Its chunks follow. Offsets count from here. */
struct nursery {
    uint32_t used;
    uint32_t first_free;
};

static inline struct nursery *nursery_in_area(const struct heap *heap)
{
    return (struct nursery *)(heap->base + heap_stagger(heap));
}

static inline size_t nursery_bytes(const struct nursery *nursery)
{
    return sizeof *nursery + nursery->used;
}

/* These serve the nursery in block 0, the cradle and its extensions alike. */
void *nursery_allocate(struct heap *heap, struct nursery *nursery, size_t room, size_t size);
size_t nursery_usable_size(const struct nursery *nursery, const void *chunk);
void *nursery_chunk_near(const struct nursery *nursery, const void *address);
void nursery_free(struct heap *heap, struct nursery *nursery, void *chunk);
bool nursery_is_sound(const struct nursery *nursery, size_t room);

static inline unsigned span_bin_of(size_t blocks)
{
    return 63 - (unsigned)__builtin_clzll(blocks);
}

void spans_create_directory(struct heap *heap);
/* Returns the first block of a BLOCK_LARGE span, or 0. */
uint32_t span_allocate(struct heap *heap, size_t blocks, size_t alignment);
bool span_resize(struct heap *heap, uint32_t first, size_t blocks);
void span_free(struct heap *heap, uint32_t first);

/* A chunk whose size is a power of two is aligned to that size. */
void *slab_allocate(struct heap *heap, size_t size);
void *slab_allocate_whole(struct heap *heap, size_t size, size_t *chunks);
size_t slab_class_bytes(size_t size);
size_t slab_usable_size(const struct block *slab, size_t offset);
size_t slab_chunk_bytes(const struct block *slab);
/* From its start to the end of its last live chunk. */
size_t slab_live_bytes(const struct block *slab);
bool slab_free(struct heap *heap, uint32_t index, size_t offset);
