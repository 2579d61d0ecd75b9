/* An object that joins the commons. */
#include "pagewarp/embedded.h"

#include "allocator/cradles.h"
#include "tracker/commons/guard.h"
#include "tracker/object.h"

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
