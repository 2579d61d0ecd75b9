/* pagewarp_adopt, and the checks on what is adopted. */
#include "tracker/annexes.h"

#include "allocator/areas.h"
#include "base/ranges.h"
#include "base/spin_lock.h"
#include "pagewarp/guard.h"
#include "tracker/context.h"

#include <stdlib.h>

static struct ranges adopted_by_any;
static atomic_bool lock;

bool annexes_overlap(const void *start, size_t size)
{
    spin_lock(&lock);
    bool overlaps = ranges_find(&adopted_by_any, start, size) != NULL;
    spin_unlock(&lock);
    return overlaps;
}

static void add(void *start, size_t size, void *owner)
{
    pagewarp_object *object = owner;
    if (annexes_overlap(start, size))
        message_fatal(
            "pagewarp_adopt: object %u adopts %zu bytes at %p, which overlap what another "
            "object has adopted",
            object->number, size, start);
    struct adopted *entry = malloc(sizeof *entry);
    if (entry == NULL)
        message_fatal("pagewarp_adopt: out of memory");
    *entry = (struct adopted){object->adopted, start, size};
    object->adopted = entry;
    spin_lock(&lock);
    ranges_add(&adopted_by_any, start, size);
    spin_unlock(&lock);
}

void pagewarp_adopt(void *start, size_t size)
{
    static atomic_bool reported;
    pagewarp_object *object = context.object;
    if (size == 0 || (object != NULL && heap_contains(&object->heap, start)))
        return;
    /* An engine that runs its objects on the C library's heap has nothing to roll back. */
    if (object == NULL)
        return;
    context_irrevocable(PAGEWARP_IRREVOCABLE_FOR_ALL);
    context_pause();
    if (start == NULL || size > UINTPTR_MAX - (uintptr_t)start)
        message_fatal("pagewarp_adopt: object %u adopts %zu bytes at %p, which is no memory",
                      object->number, size, start);
    if (!areas_contain(start)) {
        struct ranges own = {0};
        pagewarp_visit_adopted(object, ranges_collect, &own);
        ranges_visit_gaps(&own, start, size, add, object);
        ranges_release(&own);
    } else if (!atomic_exchange(&reported, true)) {
        message_error(
            "pagewarp_adopt: object %u cannot adopt memory that another object allocated, "
            "so it stays shared; allocate it before the run, or use a global array",
            object->number);
    }
    context_resume();
}

void pagewarp_visit_adopted(pagewarp_object *object, pagewarp_visitor *visit, void *argument)
{
    if (object == NULL) {
        FOR_EACH_RANGE (range, &adopted_by_any)
            visit(range->start, range_bytes(range), argument);
        return;
    }
    for (const struct adopted *each = object->adopted; each != NULL; each = each->next)
        visit(each->start, each->size, argument);
}

void annexes_release(pagewarp_object *object)
{
    while (object->adopted != NULL) {
        struct adopted *entry = object->adopted;
        object->adopted = entry->next;
        spin_lock(&lock);
        ranges_remove(&adopted_by_any, entry->start, entry->size);
        spin_unlock(&lock);
        free(entry);
    }
}
