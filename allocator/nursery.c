/* The first chunks of a heap, packed behind one another with a small tag before each. Free
 * ones are merged with their neighbours, and listed in the order of their addresses. */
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

static size_t end_of(const struct nursery *nursery, size_t offset)
{
    return offset + sizeof(struct tag) + tag_at(nursery, offset)->size;
}

/* Sets what follows a member of the free list; offset 0 stands for its head. */
static void link_after(struct heap *heap, struct nursery *nursery, size_t offset, size_t next)
{
    if (offset == 0)
        EDIT(heap, nursery->first_free) = (uint32_t)next;
    else
        EDIT(heap, tag_at(nursery, offset)->next_free) = (uint16_t)next;
}

static void *reuse_freed_chunk(struct heap *heap, struct nursery *nursery, size_t size)
{
    size_t previous = 0;
    size_t offset = nursery->first_free;
    for (; offset != 0 && tag_at(nursery, offset)->size < size;
         offset = tag_at(nursery, offset)->next_free)
        previous = offset;
    if (offset == 0)
        return NULL;
    struct tag *tag = tag_at(nursery, offset);
    size_t next = tag->next_free;
    if (tag->size > size) {
        size_t rest = offset + sizeof *tag + size;
        EDIT(heap, *tag_at(nursery, rest)) =
            (struct tag){(uint16_t)(tag->size - size - sizeof *tag), (uint16_t)next, TAG_FREE};
        next = rest;
    }
    link_after(heap, nursery, previous, next);
    EDIT(heap, *tag) = (struct tag){.size = (uint16_t)size, .state = TAG_LIVE};
    return tag + 1;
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
    if (nursery == nursery_in_area(heap))
        heap->extent = MAX_OF(heap->extent, heap_stagger(heap) + end);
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
    struct tag *tag = (struct tag *)chunk - 1;
    size_t first = (size_t)((char *)tag - (char *)nursery);
    size_t end = end_of(nursery, first);
    EDIT(heap, tag->state) = TAG_FREE;

    size_t previous = 0;
    size_t next = nursery->first_free;
    for (; next != 0 && next <= end; next = tag_at(nursery, next)->next_free) {
        if (end_of(nursery, next) == first)
            first = next;
        else if (next == end)
            end = end_of(nursery, next);
        else
            previous = next;
    }
    if (end == nursery_bytes(nursery)) {
        EDIT(heap, nursery->used) = (uint32_t)(first - sizeof *nursery);
        link_after(heap, nursery, previous, 0);
        return;
    }
    EDIT(heap, *tag_at(nursery, first)) =
        (struct tag){(uint16_t)(end - first - sizeof *tag), (uint16_t)next, TAG_FREE};
    link_after(heap, nursery, previous, first);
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
