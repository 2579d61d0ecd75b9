/* A sorted array, searched by bisection. */
#include "base/ranges.h"

#include "base/invariant.h"
#include "base/machine.h"
#include "base/message.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* The first range that ends after the address. */
static size_t first_beyond(const struct ranges *set, uintptr_t address)
{
    size_t low = 0;
    for (size_t high = set->count; low < high;) {
        size_t middle = low + (high - low) / 2;
        if ((uintptr_t)set->items[middle].end > address)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* From first to end, and with the neighbours on both sides. */
static bool are_in_order(const struct ranges *set, size_t first, size_t end)
{
    for (size_t index = first; index <= end && index < set->count; index++)
        if (set->items[index].start >= set->items[index].end ||
            (index > 0 && set->items[index - 1].end >= set->items[index].start))
            return false;
    return true;
}

static void replace(struct ranges *set, size_t first, size_t end, const struct range *by,
                    size_t count)
{
    size_t total = set->count - (end - first) + count;
    if (total > set->capacity || set->items == NULL) {
        set->capacity = 2 * total + 8;
        struct range *grown = realloc(set->items, set->capacity * sizeof *grown);
        if (grown == NULL)
            message_fatal("out of memory for a list of %zu ranges of addresses", total);
        set->items = grown;
    }
    memmove(set->items + first + count, set->items + end, (set->count - end) * sizeof *by);
    memcpy(set->items + first, by, count * sizeof *by);
    set->count = total;
    INVARIANT(are_in_order(set, first, first + count));
}

void ranges_add(struct ranges *set, const void *start, size_t size)
{
    if (size == 0)
        return;
    struct range joined = {(char *)start, (char *)start + size};
    size_t first = first_beyond(set, (uintptr_t)start - 1);
    size_t end = first;
    for (; end < set->count && set->items[end].start <= joined.end; end++) {
        joined.start = MIN_OF(joined.start, set->items[end].start);
        joined.end = MAX_OF(joined.end, set->items[end].end);
    }
    replace(set, first, end, &joined, 1);
}

void ranges_collect(void *start, size_t size, void *set)
{
    ranges_add(set, start, size);
}

void ranges_remove(struct ranges *set, const void *start, size_t size)
{
    struct range gone = {(char *)start, (char *)start + size};
    size_t first = first_beyond(set, (uintptr_t)start);
    size_t end = first;
    while (end < set->count && set->items[end].start < gone.end)
        end++;
    if (size == 0 || first == end)
        return;
    struct range kept[2] = {0};
    size_t count = 0;
    if (set->items[first].start < gone.start)
        kept[count++] = (struct range){set->items[first].start, gone.start};
    if (set->items[end - 1].end > gone.end)
        kept[count++] = (struct range){gone.end, set->items[end - 1].end};
    replace(set, first, end, kept, count);
}

const struct range *ranges_find(const struct ranges *set, const void *start, size_t size)
{
    size_t index = first_beyond(set, (uintptr_t)start);
    bool overlaps = index < set->count && set->items[index].start < (const char *)start + size;
    return overlaps && size > 0 ? &set->items[index] : NULL;
}

void ranges_visit_gaps(const struct ranges *set, void *start, size_t size,
                       void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    char *end = (char *)start + size;
    for (char *at = start; at < end;) {
        const struct range *found = ranges_find(set, at, (size_t)(end - at));
        struct range held = found != NULL ? *found : (struct range){end, end};
        if (held.start > at)
            visit(at, (size_t)(held.start - at), argument);
        at = held.end;
    }
}

void ranges_visit_within(const struct ranges *set, struct range memory,
                         void (*visit)(void *start, size_t size, void *argument), void *argument)
{
    for (const struct range *found;
         memory.start < memory.end &&
         (found = ranges_find(set, memory.start, range_bytes(&memory)));) {
        struct range part = {MAX_OF(found->start, memory.start), MIN_OF(found->end, memory.end)};
        memory.start = part.end;
        visit(part.start, range_bytes(&part), argument);
    }
}

void ranges_add_all(struct ranges *set, const struct ranges *more)
{
    FOR_EACH_RANGE (range, more)
        ranges_add(set, range->start, range_bytes(range));
}

void ranges_remove_all(struct ranges *set, const struct ranges *gone)
{
    FOR_EACH_RANGE (range, gone)
        ranges_remove(set, range->start, range_bytes(range));
}

bool ranges_hold(const struct ranges *set, const void *start, size_t size)
{
    const struct range *found = ranges_find(set, start, size);
    return found != NULL && found->start <= (char *)start && (char *)start + size <= found->end;
}

struct range range_of_pages(const void *start, size_t size)
{
    uintptr_t page = machine_page_bytes();
    return (struct range){(char *)((uintptr_t)start & -page),
                          (char *)round_up((uintptr_t)start + size, page)};
}

void ranges_release(struct ranges *set)
{
    free(set->items);
    *set = (struct ranges){0};
}
