/* What is watched and equal is not written, so a store by another thread cannot be lost between
 * the comparing and the copying. */
#include "tracker/commons/write_back.h"

#include "pagewarp/guard.h"

#include <stdatomic.h>

struct ranges write_back_watched;

static char *_Atomic undone_change;

void pagewarp_watch_restores(void *start, size_t size)
{
    if (start == NULL)
        ranges_release(&write_back_watched);
    else
        ranges_add(&write_back_watched, start, size);
}

void *pagewarp_take_undone_change(void)
{
    return atomic_exchange(&undone_change, NULL);
}

static void write_if_changed(char *start, const char *copy, size_t size)
{
    if (memcmp(start, copy, size) == 0)
        return;
    size_t offset = 0;
    while (offset < size - 1 && start[offset] == copy[offset])
        offset++;
    undone_change = start + offset;
    memcpy(start, copy, size);
}

void write_back_carefully(void *start, const void *copy, size_t size)
{
    char *at = start;
    char *end = at + size;
    const char *old = copy;
    for (const struct range *watched;
         at < end &&
         (watched = ranges_find(&write_back_watched, at, (size_t)(end - at))) != NULL;) {
        size_t before = (size_t)(MAX_OF(watched->start, at) - at);
        size_t through = (size_t)(MIN_OF(watched->end, end) - at);
        memcpy(at, old, before);
        write_if_changed(at + before, old + before, through - before);
        at += through;
        old += through;
    }
    memcpy(at, old, (size_t)(end - at));
}
