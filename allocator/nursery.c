/* The first chunks of a heap, packed behind one another with a small tag before each. */
#include "allocator/layout.h"

enum { TAG_LIVE = 0x4C697665, TAG_FREE = 0x46726565 };

/* Offsets count from the heap's base. */
struct nursery {
    uint32_t used;
    uint32_t first_free;
};

struct tag {
    uint16_t size;
    uint16_t next_free;
    uint32_t state;
};
_Static_assert(sizeof(struct nursery) + sizeof(struct tag) == HEAP_ALIGNMENT, "aligns the chunks");

static struct nursery *nursery_of(const struct heap *heap)
{
    return (struct nursery *)(heap->base + heap->stagger);
}

static struct tag *tag_at(const struct heap *heap, size_t offset)
{
    return (struct tag *)(heap->base + offset);
}

static void *reuse_freed_chunk(struct heap *heap, size_t size)
{
    struct nursery *nursery = nursery_of(heap);
    struct tag *previous = NULL;
    for (size_t offset = nursery->first_free; offset != 0; offset = previous->next_free) {
        struct tag *tag = tag_at(heap, offset);
        if (tag->size >= size && tag->size <= 2 * size) {
            if (previous == NULL)
                EDIT(heap, nursery->first_free) = tag->next_free;
            else
                EDIT(heap, previous->next_free) = tag->next_free;
            EDIT(heap, tag->state) = TAG_LIVE;
            return tag + 1;
        }
        previous = tag;
    }
    return NULL;
}

void *nursery_allocate(struct heap *heap, size_t size)
{
    if (size > SLAB_LARGEST_CHUNK)
        return NULL;
    size = round_up(size + sizeof(struct tag), HEAP_ALIGNMENT) - sizeof(struct tag);
    void *chunk = reuse_freed_chunk(heap, size);
    if (chunk != NULL)
        return chunk;

    struct nursery *nursery = nursery_of(heap);
    size_t offset = heap->stagger + sizeof *nursery + nursery->used;
    size_t end = offset + sizeof(struct tag) + size;
    if (end > DIRECTORY_OFFSET)
        return NULL;
    heap->extent = end;
    EDIT(heap, nursery->used) += (uint32_t)(end - offset);
    struct tag *tag = tag_at(heap, offset);
    EDIT(heap, *tag) = (struct tag){.size = (uint16_t)size, .state = TAG_LIVE};
    return tag + 1;
}

size_t nursery_usable_size(const struct heap *heap, const void *chunk)
{
    size_t offset = (size_t)((const char *)chunk - heap->base);
    size_t first = heap->stagger + HEAP_ALIGNMENT;
    if (offset % HEAP_ALIGNMENT != 0 || offset < first || offset - first >= nursery_of(heap)->used)
        return 0;
    const struct tag *tag = (const struct tag *)chunk - 1;
    return tag->state == TAG_LIVE ? tag->size : 0;
}

void nursery_free(struct heap *heap, void *chunk)
{
    struct nursery *nursery = nursery_of(heap);
    struct tag *tag = &EDIT(heap, ((struct tag *)chunk)[-1]);
    tag->state = TAG_FREE;
    tag->next_free = (uint16_t)nursery->first_free;
    EDIT(heap, nursery->first_free) = (uint32_t)((char *)tag - heap->base);
}
