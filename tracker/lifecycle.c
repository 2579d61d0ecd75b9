/* Creating an object, looking at it, and ending its tracking or its life. */
#include "allocator/areas.h"
#include "allocator/used.h"
#include "tracker/annexes.h"
#include "tracker/context.h"
#include "tracker/copier/device.h"
#include "tracker/library.h"
#include "tracker/pages/huge_pages.h"
#include "tracker/pages/protection.h"
#include "tracker/start.h"

#include <errno.h>

static pagewarp_object *create(void)
{
    if (!start_if_needed())
        return NULL;
    pagewarp_object *object = object_claim();
    if (object == NULL) {
        library_fail(ENOMEM, "all %zu objects are in use; ask pagewarp_start for more",
                     areas.count);
    } else if (library.mode->create != NULL && !library.mode->create(object)) {
        object_release(object);
        object = NULL;
        library_fail(ENOMEM, "out of memory for an object");
    }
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
        protection_must_open(object->heap.base - areas.page_bytes, areas.page_bytes, -2);
    heap_truncate(&object->heap, 0, 0);
    huge_pages_withdraw(object);
    annexes_release(object);
    object_release(object);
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
    if (library.settings.copier != COPIER_OFF) {
        context_pause();
        device_stop();
        context_resume();
    }
}

int pagewarp_fence_below(void)
{
    pagewarp_object *object = context.object;
    if (object == NULL)
        return library_fail(EINVAL, "pagewarp_fence_below was called outside an object");
    pagewarp_pause();
    if (!object->fenced && protection_has_mappings_to_spare())
        object->fenced = protection_seal(object->heap.base - areas.page_bytes, areas.page_bytes, 2);
    pagewarp_resume();
    return object->fenced ? 0 : library_fail(ENOMEM, "no mapping is left for a fence");
}

void pagewarp_visit_memory(pagewarp_object *object,
                           void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    annexes_visit(object, visit, argument);
    used_visit(&object->heap, visit, argument);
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
