/* The first chunks of a heap, packed behind one another with a small tag before each. */
#include "allocator/layout.h"

enum { TAG_LIVE = 0x4C697665, TAG_FREE = 0x46726565 };

struct tag {
    uint16_t size;
    uint16_t next_free;
    uint32_t state;
};
_Static_assert(sizeof(struct nursery) + sizeof(struct tag) == HEAP_ALIGNMENT, "aligns the chunks");

static struct tag *tag_at(const struct nursery *nursery, size_t offset)
{
    return (struct tag *)((char *)nursery + offset);
}

static void *reuse_freed_chunk(struct heap *heap, struct nursery *nursery, size_t size)
{
    struct tag *previous = NULL;
    for (size_t offset = nursery->first_free; offset != 0; offset = previous->next_free) {
        struct tag *tag = tag_at(nursery, offset);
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

void *nursery_allocate(struct heap *heap, struct nursery *nursery, size_t room, size_t size)
{
    if (size > SLAB_LARGEST_CHUNK)
        return NULL;
    size = round_up(size + sizeof(struct tag), HEAP_ALIGNMENT) - sizeof(struct tag);
    void *chunk = reuse_freed_chunk(heap, nursery, size);
    if (chunk != NULL)
        return chunk;

    size_t offset = nursery_bytes(nursery);
    size_t end = offset + sizeof(struct tag) + size;
    if (end > room)
        return NULL;
    if (nursery != heap->cradle)
        heap->extent = heap->stagger + end;
    EDIT(heap, nursery->used) += (uint32_t)(end - offset);
    struct tag *tag = tag_at(nursery, offset);
    EDIT(heap, *tag) = (struct tag){.size = (uint16_t)size, .state = TAG_LIVE};
    return tag + 1;
}

size_t nursery_usable_size(const struct nursery *nursery, const void *chunk)
{
    size_t offset = (uintptr_t)chunk - (uintptr_t)nursery;
    if (offset % HEAP_ALIGNMENT != 0 || offset - HEAP_ALIGNMENT >= nursery->used)
        return 0;
    const struct tag *tag = (const struct tag *)chunk - 1;
    return tag->state == TAG_LIVE ? tag->size : 0;
}

void *nursery_chunk_near(const struct nursery *nursery, const void *address)
{
    for (size_t offset = sizeof *nursery; offset < nursery_bytes(nursery);) {
        struct tag *tag = tag_at(nursery, offset);
        offset += sizeof *tag + tag->size;
        if ((const char *)address < (const char *)nursery + offset)
            return tag + 1;
    }
    return NULL;
}

void nursery_free(struct heap *heap, struct nursery *nursery, void *chunk)
{
    struct tag *tag = &EDIT(heap, ((struct tag *)chunk)[-1]);
    tag->state = TAG_FREE;
    tag->next_free = (uint16_t)nursery->first_free;
    EDIT(heap, nursery->first_free) = (uint32_t)((char *)tag - (char *)nursery);
}

bool nursery_is_sound(const struct nursery *nursery, size_t room)
{
    size_t end = nursery_bytes(nursery);
    size_t offset = sizeof *nursery;
    size_t freed = 0;
    while (offset < end && end <= room) {
        const struct tag *tag = tag_at(nursery, offset);
        if (tag->state != TAG_LIVE && tag->state != TAG_FREE)
            return false;
        freed += tag->state == TAG_FREE;
        offset += sizeof *tag + tag->size;
    }
    if (offset != end)
        return false;
    for (offset = nursery->first_free; offset != 0; offset = tag_at(nursery, offset)->next_free)
        if (offset >= end || tag_at(nursery, offset)->state != TAG_FREE || freed-- == 0)
            return false;
    return freed == 0;
}
