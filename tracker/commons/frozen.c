/* A mode may take a frozen page for writable. A thaw then only makes that true. */
#include "tracker/commons/frozen.h"

#include "allocator/areas.h"
#include "base/spin_lock.h"
#include "base/system_memory.h"
#include "tracker/commons/guard.h"
#include "tracker/context.h"
#include "tracker/library.h"

#include <errno.h>
#include <string.h>

struct ranges frozen;

static atomic_bool lock;

static void open_gap(void *start, size_t size, void *worked)
{
    *(bool *)worked &= system_protect(start, size, ACCESS_WRITE);
}

bool frozen_open_around(void *start, size_t size)
{
    bool worked = true;
    ranges_visit_gaps(&frozen, start, size, open_gap, &worked);
    return worked;
}

bool frozen_protect_again(void *start, size_t size)
{
    char *end = (char *)start + size;
    for (const struct range *range;
         (char *)start < end && (range = frozen_find(start, (size_t)(end - (char *)start)));
         start = range->end)
        if (!system_protect(range->start, range_bytes(range), ACCESS_READ))
            return false;
    return true;
}

/* The first page has the heap's directory, and chunks of all kinds. */
bool pagewarp_is_worth_freezing(const void *chunk)
{
    const pagewarp_object *owner = object_holding(chunk);
    return owner != NULL && heap_area_contains(&owner->heap, chunk) &&
           (size_t)((const char *)chunk - owner->heap.base) >= areas.page_bytes;
}

int pagewarp_freeze(void *start, size_t size)
{
    const pagewarp_object *owner = object_holding(start);
    if (owner == NULL || ((uintptr_t)start | size) % areas.page_bytes != 0 || size == 0 ||
        !heap_area_contains(&owner->heap, start) ||
        !heap_area_contains(&owner->heap, (char *)start + size - 1))
        return library_fail(EINVAL, "pagewarp_freeze takes whole pages of one object");
    if (!system_protect(start, size, ACCESS_READ))
        return library_fail(ENOMEM, "no mapping is left to freeze memory");
    ranges_add(&frozen, start, size);
    return 0;
}

static bool hand_back(const struct range *range)
{
    return system_protect(range->start, range_bytes(range), ACCESS_WRITE) &&
           (library.mode->protect_again == NULL ||
            library.mode->protect_again(object_holding(range->start)));
}

void pagewarp_thaw(void)
{
    context_pause();
    spin_lock(&lock);
    /* The ranges stay allocated, for a thread that is looking at them. */
    struct ranges thawed = frozen;
    frozen.count = 0;
    FOR_EACH_RANGE (range, &thawed)
        if (!hand_back(range))
            message_fatal("mprotect cannot make an object's memory writable again: %s; "
                          "PAGEWARP_SPECULATE=never protects nothing",
                          strerror(errno));
    spin_unlock(&lock);
    context_resume();
}

bool frozen_will_write(void *start, size_t size)
{
    const struct range *range = frozen_find(start, size);
    if (range == NULL)
        return false;
    guard_tell(PAGEWARP_WRITES_FROZEN, MAX_OF(range->start, (char *)start));
    pagewarp_thaw();
    return true;
}
