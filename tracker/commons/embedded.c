/* An object that joins the commons. */
#include "pagewarp/embedded.h"

#include "allocator/areas.h"
#include "tracker/commons/guard.h"
#include "tracker/object.h"

uint64_t *pagewarp_guard_add_object(pagewarp_object *object)
{
    struct heap *heap = &object->heap;
    pagewarp_stop_tracking(object);
    /* With the gap below, so that neighbours make one of the kernel's mappings. */
    guard_add_mapping(heap->base + areas.area_bytes - areas.stride, areas.stride);
    if (heap->cradle != NULL)
        guard_add_mapping(heap->cradle, heap->cradle_bytes);
    return &heap->extent;
}
