/* Objects whose memory an engine rolls back by itself: with the commons, or from its own copy. */
#include "tracker/commons/embedded.h"

#include "allocator/cradles.h"
#include "pagewarp/embedded.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/object.h"

void (*embedded_chunk_hook)(void *chunk, size_t size, const void *site);

void pagewarp_on_chunks(void (*hook)(void *chunk, size_t size, const void *site))
{
    embedded_chunk_hook = hook;
}

void embedded_tell_of_chunk(void *chunk, size_t size, const void *site)
{
    if (size == 0)
        return;
    context_pause();
    embedded_chunk_hook(chunk, size, site);
    context_resume();
}

size_t pagewarp_mark_extent(pagewarp_object *object)
{
    object->heap.may_extend = false;
    return object->heap.extent;
}

void pagewarp_shrink(pagewarp_object *object, size_t mark)
{
    heap_truncate(&object->heap, mark, mark);
}

uint64_t *pagewarp_guard_add_object(pagewarp_object *object)
{
    struct heap *heap = &object->heap;
    pagewarp_stop_tracking(object);
    /* With the gap below, so that neighbours make one of the kernel's mappings. */
    guard_add_mapping(heap->base + areas.area_bytes - areas.stride, areas.stride);
    heap->may_extend = false;
    struct range places[CRADLES_MOST_PLACES];
    for (size_t index = cradles_find_places(heap, places); index-- > 0;)
        guard_add_mapping(places[index].start, range_bytes(&places[index]));
    object->is_common = true;
    return &heap->extent;
}
