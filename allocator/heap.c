/* Sends each request to the nursery, a slab or a span. */
#include "allocator/heap.h"

#include "allocator/areas.h"
#include "allocator/cradles.h"
#include "allocator/layout.h"
#include "base/invariant.h"
#include "base/machine.h"
#include "base/system_memory.h"

#include <errno.h>
#include <string.h>

/* From this size on, a chunk that has to move gets room to grow as much again. */
#define SMALLEST_WITH_ROOM (32 * KIB)

/* Giving back less is not worth a system call. */
#define SMALLEST_TO_RETURN (64 * KIB)

bool (*heap_may_return_pages)(const struct heap *heap);

void heap_init(struct heap *heap, char *zeroed, size_t capacity, size_t number)
{
    *heap = (struct heap){.capacity = capacity, .number = (uint32_t)number};
    heap->extent = heap_stagger(heap);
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
    if (offset_of(heap, address) < DIRECTORY_OFFSET)
        return nursery_in_area(heap);
    return heap_cradle_holding(heap, address);
}

static void *allocate_early(struct heap *heap, size_t size)
{
    void *chunk = cradles_allocate(heap, size);
    if (chunk == NULL && areas_make_writable(heap->base, BLOCK_BYTES))
        chunk = nursery_allocate(heap, nursery_in_area(heap), DIRECTORY_OFFSET - heap_stagger(heap),
                                 size);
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
     * already unless an undone event wrote out of bounds. Those that are backed are to stay so. */
    size_t known = MAX_OF(heap->extent, (size_t)heap->backed_end * BLOCK_BYTES);
    size_t untracked = round_up(known, MAX_OF(areas.page_bytes, BLOCK_BYTES));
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
    bool stays_large = block != NULL && block->kind == BLOCK_LARGE && size > SLAB_LARGEST_CHUNK;
    if (size <= old_size && size >= old_size / (stays_large ? 2 : 4))
        return chunk;
    if (stays_large && span_resize(heap, (uint32_t)(offset / BLOCK_BYTES), blocks_for(size)))
        return chunk;

    /* Or two arrays that grow in small steps would overtake each other at every page. */
    bool gets_room = size >= SMALLEST_WITH_ROOM && size < heap->capacity / 8;
    void *moved = gets_room ? heap_allocate(heap, 2 * size, HEAP_ALIGNMENT) : NULL;
    if (moved == NULL)
        moved = heap_allocate(heap, size, HEAP_ALIGNMENT);
    if (moved == NULL)
        return size <= old_size ? chunk : NULL;
    size_t kept = MIN_OF(size, old_size);
    memcpy(heap_writable(heap, moved, kept), chunk, kept);
    heap_free(heap, chunk);
    return moved;
}

/* No other object can reuse a free span, so what an array has outgrown would stay for ever. A heap
 * returns no more than its extent in all, so a block that comes and goes is soon left alone. */
static void return_pages(struct heap *heap, char *start, size_t size)
{
    struct directory *directory = directory_of(heap);
    size_t blocks = directory->returned_blocks + size / BLOCK_BYTES;
    if (heap_may_return_pages == NULL || blocks > heap->extent / BLOCK_BYTES ||
        !heap_may_return_pages(heap))
        return;
    size_t page = machine_page_bytes();
    size_t head = -(uintptr_t)start & (page - 1);
    int saved_errno = errno;
    (void)system_discard(start + head, (size - head) & -page);
    errno = saved_errno;
    EDIT(heap, directory->returned_blocks) = (uint32_t)blocks;
    heap->backed_first = heap->backed_end = 0;
}

__attribute__((noinline)) static bool free_outside_slabs(struct heap *heap, void *chunk)
{
    size_t size = heap_usable_size(heap, chunk);
    if (size == 0)
        return false;
    if (size >= SMALLEST_TO_RETURN)
        return_pages(heap, chunk, size);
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

void heap_back(struct heap *heap, size_t size)
{
    size = MIN_OF(size, heap->capacity) & -MAX_OF(areas.page_bytes, BLOCK_BYTES);
    int saved_errno = errno;
    if (size > 0 && system_populate(heap->base, size)) {
        heap->backed_first = 0;
        heap->backed_end = (uint32_t)(size / BLOCK_BYTES);
    }
    errno = saved_errno;
}

void heap_give_back_surplus(struct heap *heap)
{
    size_t kept = heap_area_is_unused(heap) ? 0 : round_up(heap->extent, areas.page_bytes);
    size_t backed = (size_t)heap->backed_end * BLOCK_BYTES;
    if (backed <= round_up(kept, BLOCK_BYTES))
        return;
    (void)system_discard(heap->base + kept, backed - kept);
    heap->backed_first = heap->backed_end = 0;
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
