/* Writes that are announced, and writes from one object into another. */
#include "tracker/writes.h"

#include "tracker/commons/frozen.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/library.h"

bool writes_report_foreign(const pagewarp_object *owner, const void *address)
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
            guard_will_write(start, size);
        return;
    }
    (void)frozen_will_write(start, size);
    if (writes_are_foreign_to(owner))
        (void)writes_report_foreign(owner, start);
    if (library.mode->will_write != NULL && heap_area_contains(&owner->heap, start)) {
        size_t room = owner->heap.capacity - (size_t)((char *)start - owner->heap.base);
        pagewarp_pause();
        library.mode->will_write(owner, start, MIN_OF(size, room));
        pagewarp_resume();
    }
}

void pagewarp_will_write_all(pagewarp_object *object)
{
    if (library.mode->will_write == NULL || heap_area_is_unused(&object->heap))
        return;
    pagewarp_pause();
    library.mode->will_write(object, object->heap.base, object->heap.extent);
    pagewarp_resume();
}
