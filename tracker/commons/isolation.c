/* One call closes the whole reservation. That wipes out the modes' own protection, so an object
 * gets it back whenever it is opened. */
#include "tracker/commons/isolation.h"

#include "allocator/cradles.h"
#include "base/ranges.h"
#include "base/system_memory.h"
#include "tracker/commons/frozen.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/library.h"

#include <errno.h>
#include <string.h>

static pagewarp_object *isolated;
static struct ranges readable; /* of the others; a fault there is a write */

static void *page_of(const void *address)
{
    return (void *)((uintptr_t)address & -areas.page_bytes);
}

static bool protect_object(const pagewarp_object *object, enum access access)
{
    const struct heap *heap = &object->heap;
    ranges_remove(&readable, heap->base, heap->capacity);
    struct range places[CRADLES_MOST_PLACES];
    for (size_t index = cradles_find_places(heap, places); index-- > 0;) {
        char *first = page_of(places[index].start);
        size_t size = round_up((size_t)(places[index].end - first), areas.page_bytes);
        ranges_remove(&readable, first, size);
        if (!system_protect(first, size, access))
            return false;
    }
    return access == ACCESS_NONE ? system_protect(heap->base, heap->capacity, ACCESS_NONE)
                                 : areas_open(heap->base);
}

static bool protect_as_before(pagewarp_object *object)
{
    if (object->fenced &&
        !system_protect(object->heap.base - areas.page_bytes, areas.page_bytes, ACCESS_READ))
        return false;
    if (!frozen_protect_again(object->heap.base, object->heap.capacity))
        return false;
    return library.mode->protect_again == NULL || library.mode->protect_again(object);
}

static void end_isolation(void)
{
    isolated = NULL;
    ranges_release(&readable);
    bool worked = areas_open_all();
    for (size_t number = 0; worked && number < areas.count; number++)
        worked = library.objects[number] == NULL || protect_as_before(library.objects[number]);
    if (!worked)
        message_fatal(
            "mprotect failed after a dry run: %s; PAGEWARP_SPECULATE=never protects nothing",
            strerror(errno));
}

int pagewarp_isolate(pagewarp_object *object)
{
    if (object == isolated)
        return 0;
    if (object == NULL) {
        end_isolation();
        return 0;
    }
    bool is_closed = isolated != NULL
                         ? protect_object(isolated, ACCESS_NONE)
                         : system_protect(areas.start, areas.reserved_bytes, ACCESS_NONE);
    isolated = object;
    if (is_closed && protect_object(object, ACCESS_WRITE) && protect_as_before(object))
        return 0;
    end_isolation();
    return library_fail(ENOMEM, "no mapping is left to isolate object %u", object->number);
}

bool isolation_resolve(void *address)
{
    const pagewarp_object *owner = object_holding(address);
    if (isolated == NULL || owner == NULL || owner == isolated)
        return false;
    bool is_write = ranges_find(&readable, address, 1) != NULL;
    guard_tell(is_write ? PAGEWARP_WRITES_OBJECT : PAGEWARP_TOUCHES_OBJECT, address);
    if (isolated == NULL)
        return true;
    context_pause();
    /* A large table would cost a fault for each page. */
    const struct range *table = frozen_find(address, 1);
    char *start = table != NULL ? table->start : page_of(address);
    size_t size = table != NULL ? range_bytes(table) : areas.page_bytes;
    if (is_write || !system_protect(start, size, ACCESS_READ))
        end_isolation();
    else
        ranges_add(&readable, start, size);
    context_resume();
    return true;
}
