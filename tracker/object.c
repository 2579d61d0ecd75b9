/* Creating and destroying objects, and finding the one that holds an address. */
#include "tracker/object.h"

#include "allocator/cradles.h"
#include "tracker/annexes.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/pages/mappings.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static size_t next_area;

pagewarp_object *object_holding(const void *address)
{
    if (!areas_contain(address) || library.objects == NULL)
        return NULL;
    pagewarp_object *object = library.objects[cradles_contain(address) ? cradles_owner_of(address)
                                                                       : areas_index_of(address)];
    return object != NULL && heap_contains(&object->heap, address) ? object : NULL;
}

static bool claim_area(pagewarp_object *object)
{
    bool found = false;
    pthread_mutex_lock(&table_lock);
    for (size_t tried = 0; tried < areas.count && !found; tried++) {
        size_t index = next_area++ % areas.count;
        found = library.objects[index] == NULL;
        if (found) {
            object->number = (uint32_t)index;
            heap_init(&object->heap, areas_base(index), areas.area_bytes, index);
            library.objects[index] = object;
        }
    }
    pthread_mutex_unlock(&table_lock);
    return found;
}

static pagewarp_object *create(void)
{
    if (!library_ensure_started())
        return NULL;
    pagewarp_object *object = calloc(1, sizeof *object);
    if (object != NULL && !claim_area(object)) {
        free(object);
        library_fail(ENOMEM, "all %zu objects are in use; ask pagewarp_start for more",
                     areas.count);
        return NULL;
    }
    if (object != NULL && library.mode->create != NULL && !library.mode->create(object)) {
        library.objects[object->number] = NULL;
        free(object);
        object = NULL;
    }
    if (object == NULL)
        library_fail(ENOMEM, "out of memory for an object");
    return object;
}

pagewarp_object *pagewarp_create(void)
{
    pagewarp_pause();
    pagewarp_object *object = create();
    pagewarp_resume();
    return object;
}

void pagewarp_destroy(pagewarp_object *object)
{
    if (object == NULL)
        return;
    context_require_outside(object, "pagewarp_destroy");
    pagewarp_pause();
    pagewarp_forget(object, NULL);
    if (library.mode->destroy != NULL)
        library.mode->destroy(object);
    if (object->fenced)
        mappings_must_open(object->heap.base - areas.page_bytes, areas.page_bytes, -2);
    heap_truncate(&object->heap, 0, 0);
    annexes_release(object);
    library.objects[object->number] = NULL;
    free(object);
    pagewarp_resume();
}

void pagewarp_stop_tracking(pagewarp_object *object)
{
    pagewarp_forget(object, NULL);
    if (object->tracking != NULL && library.mode->stop_tracking != NULL) {
        context_pause();
        library.mode->stop_tracking(object);
        context_resume();
    }
}

int pagewarp_fence_below(void)
{
    pagewarp_object *object = context.object;
    if (object == NULL)
        return library_fail(EINVAL, "pagewarp_fence_below was called outside an object");
    pagewarp_pause();
    if (!object->fenced && mappings_have_plenty())
        object->fenced = mappings_seal(object->heap.base - areas.page_bytes, areas.page_bytes, 2);
    pagewarp_resume();
    return object->fenced ? 0 : library_fail(ENOMEM, "no mapping is left for a fence");
}

bool object_report_foreign_write(const pagewarp_object *owner, const void *address)
{
    static atomic_bool reported;
    if (guard_has_hook()) {
        guard_tell(PAGEWARP_WRITES_OBJECT, address);
        COUNT(foreign_writes, 1);
        return true;
    }
    /* The first run may have found the page open, and a replay cannot wait. */
    if (!context.replaying)
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
    COUNT(foreign_writes, 1);
    if (!atomic_exchange(&reported, true))
        message_error("object %u writes into the state of another object, %u, at %p; such a write "
                      "cannot be undone, so the result may differ from a sequential run",
                      context.object->number, owner->number, address);
    return false;
}

void pagewarp_will_write(void *start, size_t size)
{
    pagewarp_object *owner = size == 0 ? NULL : object_holding(start);
    if (owner == NULL) {
        if (size > 0 && atomic_load_explicit(&guard_is_sealed, memory_order_relaxed))
            (void)guard_will_write(start, size);
        return;
    }
    /* Speculative work may be run again after the owner has got its first checkpoint. */
    if (context.object != NULL && context.object != owner &&
        (owner->newest != NULL || context.speculative))
        (void)object_report_foreign_write(owner, start);
    if (library.mode->will_write != NULL && heap_area_contains(&owner->heap, start)) {
        size_t room = owner->heap.capacity - (size_t)((char *)start - owner->heap.base);
        pagewarp_pause();
        library.mode->will_write(owner, start, MIN_OF(size, room));
        pagewarp_resume();
    }
}

void pagewarp_visit_memory(pagewarp_object *object,
                           void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    annexes_visit(object, visit, argument);
    heap_visit_used(&object->heap, visit, argument);
}

void pagewarp_visit_pages(pagewarp_object *object,
                          void (*visit)(const struct pagewarp_page_run *run, void *argument),
                          void *argument)
{
    if (library.mode->visit_pages != NULL && library.mode->visit_pages(object, visit, argument))
        return;
    size_t pages = round_up(object->heap.extent, areas.page_bytes) / areas.page_bytes;
    pages = MAX_OF(pages, (size_t)(object->heap.cradle != NULL));
    struct pagewarp_page_run whole = {.pages = pages, .group_pages = 1, .open = true};
    if (pages > 0)
        visit(&whole, argument);
}
