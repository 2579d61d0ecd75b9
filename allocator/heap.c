/* Sends each request to the nursery, a slab or a span. */
#include "allocator/heap.h"

#include "allocator/areas.h"
#include "allocator/layout.h"
#include "base/invariant.h"

#include <string.h>

/* A quarter of the sets of a first-level cache; the rest of block 0 is needed for chunks. */
enum { STAGGER_LINES = 16 };

void heap_init(struct heap *heap, char *zeroed, size_t capacity, size_t number)
{
    size_t stagger = number % STAGGER_LINES * CACHE_LINE;
    *heap = (struct heap){.capacity = capacity, .extent = stagger, .stagger = (uint32_t)stagger};
    heap->base = zeroed;
}

static size_t blocks_for(size_t size)
{
    return size == 0 ? 1 : (size - 1) / BLOCK_BYTES + 1;
}

static size_t offset_of(const struct heap *heap, const void *chunk)
{
    return (size_t)((const char *)chunk - heap->base);
}

/* NULL outside the spans. */
static const struct block *block_holding(const struct heap *heap, size_t offset)
{
    const struct directory *directory = directory_of(heap);
    if (offset < BLOCK_BYTES || offset >= heap->extent || offset / BLOCK_BYTES >= directory->top)
        return NULL;
    return &directory->map[offset / BLOCK_BYTES];
}

/* NULL for an address among the spans. */
static struct nursery *nursery_holding(const struct heap *heap, const void *address)
{
    if (heap_cradle_contains(heap, address))
        return heap->cradle;
    return offset_of(heap, address) < DIRECTORY_OFFSET ? nursery_in_area(heap) : NULL;
}

static void *allocate_early(struct heap *heap, size_t size)
{
    void *chunk = NULL;
    if (heap->cradle != NULL)
        chunk = nursery_allocate(heap, heap->cradle, heap->cradle_bytes, size);
    if (chunk == NULL && areas_make_writable(heap->base, BLOCK_BYTES))
        chunk =
            nursery_allocate(heap, nursery_in_area(heap), DIRECTORY_OFFSET - heap->stagger, size);
    return chunk;
}

static bool ensure_directory(struct heap *heap)
{
    if (heap_has_directory(heap))
        return true;
    if (!areas_make_writable(heap->base, BLOCK_BYTES))
        return false;
    spans_create_directory(heap);
    return true;
}

size_t heap_slab_chunk_bytes(size_t size)
{
    return size <= SLAB_LARGEST_CHUNK ? slab_class_bytes(size) : 0;
}

void *heap_allocate_slab(struct heap *heap, size_t size, size_t *chunks)
{
    return ensure_directory(heap) ? slab_allocate_whole(heap, size, chunks) : NULL;
}

__attribute__((noinline)) static void *allocate_any(struct heap *heap, size_t size,
                                                    size_t alignment)
{
    if (UNLIKELY(!heap_has_directory(heap))) {
        void *chunk = alignment <= HEAP_ALIGNMENT ? allocate_early(heap, size) : NULL;
        if (chunk != NULL || size > heap->capacity || !ensure_directory(heap))
            return chunk;
    }
    if (size <= SLAB_LARGEST_CHUNK && alignment <= SLAB_LARGEST_CHUNK) {
        if (UNLIKELY(alignment > HEAP_ALIGNMENT)) {
            while (alignment < size)
                alignment *= 2;
            size = alignment;
        }
        return slab_allocate(heap, size);
    }
    uint32_t first = span_allocate(heap, blocks_for(size), alignment);
    return first == 0 ? NULL : block_start(heap, first);
}

void *heap_allocate(struct heap *heap, size_t size, size_t alignment)
{
    if (LIKELY(heap_has_directory(heap) && size <= SLAB_LARGEST_CHUNK &&
               alignment <= HEAP_ALIGNMENT))
        return slab_allocate(heap, size);
    return allocate_any(heap, size, alignment);
}

void *heap_allocate_zeroed(struct heap *heap, size_t size, write_announcer *announce)
{
    /* No tracker knows the pages beyond the extent yet, so the kernel may zero those. They are zero
     * already unless an undone event wrote out of bounds. */
    size_t untracked = round_up(heap->extent, MAX_OF(areas.page_bytes, BLOCK_BYTES));
    char *chunk = heap_allocate(heap, size, HEAP_ALIGNMENT);
    if (chunk == NULL)
        return NULL;
    size_t offset = heap_cradle_contains(heap, chunk) ? 0 : offset_of(heap, chunk);
    size_t tracked = offset < untracked ? MIN_OF(size, untracked - offset) : 0;
    if (tracked > SLAB_LARGEST_CHUNK)
        zeroing_clear(heap, chunk, tracked, announce);
    else if (tracked > 0)
        memset(heap_writable(heap, chunk, tracked), 0, tracked);
    if (tracked < size)
        areas_zero(chunk + tracked, size - tracked);
    return chunk;
}

void *heap_reallocate(struct heap *heap, void *chunk, size_t size)
{
    size_t offset = offset_of(heap, chunk);
    size_t old_size = heap_usable_size(heap, chunk);
    const struct block *block = block_holding(heap, offset);
    if (block != NULL && block->kind == BLOCK_LARGE && size > SLAB_LARGEST_CHUNK) {
        if (span_resize(heap, (uint32_t)(offset / BLOCK_BYTES), blocks_for(size)))
            return chunk;
    } else if (size <= old_size && size >= old_size / 4) {
        return chunk;
    }

    void *moved = heap_allocate(heap, size, HEAP_ALIGNMENT);
    if (moved == NULL)
        return size <= old_size ? chunk : NULL;
    size_t kept = MIN_OF(size, old_size);
    memcpy(heap_writable(heap, moved, kept), chunk, kept);
    heap_free(heap, chunk);
    return moved;
}

__attribute__((noinline)) static bool free_outside_slabs(struct heap *heap, void *chunk)
{
    if (heap_usable_size(heap, chunk) == 0)
        return false;
    struct nursery *nursery = nursery_holding(heap, chunk);
    if (nursery != NULL)
        nursery_free(heap, nursery, chunk);
    else
        span_free(heap, (uint32_t)(offset_of(heap, chunk) / BLOCK_BYTES));
    return true;
}

bool heap_free(struct heap *heap, void *chunk)
{
    size_t offset = offset_of(heap, chunk);
    const struct block *block = block_holding(heap, offset);
    if (LIKELY(block != NULL && block->kind == BLOCK_SLAB))
        return slab_free(heap, (uint32_t)(offset / BLOCK_BYTES), offset % BLOCK_BYTES);
    return free_outside_slabs(heap, chunk);
}

size_t heap_usable_size(const struct heap *heap, const void *chunk)
{
    const struct nursery *nursery = nursery_holding(heap, chunk);
    if (nursery != NULL)
        return nursery_usable_size(nursery, chunk);
    size_t offset = offset_of(heap, chunk);
    const struct block *block = block_holding(heap, offset);
    if (block != NULL && block->kind == BLOCK_SLAB)
        return slab_usable_size(block, offset % BLOCK_BYTES);
    if (block != NULL && block->kind == BLOCK_LARGE && offset % BLOCK_BYTES == 0)
        return (size_t)block->span_blocks * BLOCK_BYTES;
    return 0;
}

static char *chunk_near(const struct heap *heap, const char *address)
{
    const struct nursery *nursery = nursery_holding(heap, address);
    if (nursery != NULL)
        return nursery_chunk_near(nursery, address);
    size_t offset = offset_of(heap, address);
    const struct block *block = block_holding(heap, offset);
    if (block == NULL)
        return NULL;
    if (block->kind == BLOCK_SLAB)
        return (char *)address - offset % BLOCK_BYTES % slab_chunk_bytes(block);
    const struct block *map = directory_of(heap)->map;
    while (block > map && block->kind == BLOCK_INNER)
        block--;
    return block_start(heap, (uint32_t)(block - map));
}

void *heap_chunk_holding(const struct heap *heap, const void *address)
{
    char *chunk = chunk_near(heap, address);
    bool holds =
        chunk != NULL && (uintptr_t)address - (uintptr_t)chunk < heap_usable_size(heap, chunk);
    return holds ? chunk : NULL;
}

void heap_truncate(struct heap *heap, size_t extent, size_t zero_from)
{
    INVARIANT(extent <= zero_from);
    if (zero_from < heap->extent)
        areas_zero(heap->base + zero_from, heap->extent - zero_from);
    if (heap->extent > heap->high_water)
        __atomic_store_n(&heap->high_water, heap->extent, __ATOMIC_RELAXED);
    __atomic_store_n(&heap->extent, extent, __ATOMIC_RELEASE);
}
