/* Finds where memory and its copy differ. */
#include "sim/engine/sharing/watch.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Equal stretches are skipped in steps that are worth a call of memcmp. */
enum { STEP_BYTES = 256 };

struct copy {
    char *start;
    size_t size;
    char bytes[];
};

void watch_add(void *start, size_t size, void *watch)
{
    struct copy *copy = must_have(malloc(sizeof *copy + size), "a copy of shared memory");
    *copy = (struct copy){start, size};
    memcpy(copy->bytes, start, size);
    list_add(&((struct watch *)watch)->copies, copy);
}

void watch_add_all(struct watch *watch, const struct ranges *ranges)
{
    FOR_EACH_RANGE (range, ranges)
        watch_add(range->start, range_bytes(range), watch);
}

void watch_visit(const struct watch *watch, watch_visitor *visit, void *argument)
{
    for (size_t index = 0; index < watch->copies.count; index++) {
        const struct copy *copy = watch->copies.items[index];
        visit(copy->start, copy->size, argument);
    }
}

static bool differs(const struct copy *copy, size_t from, size_t end)
{
    return memcmp(copy->start + from, copy->bytes + from, end - from) != 0;
}

static size_t end_of_word(const struct copy *copy, size_t offset)
{
    return MIN_OF(offset + sizeof(long) - (uintptr_t)(copy->start + offset) % sizeof(long),
                  copy->size);
}

/* The size if nothing differs from there on. */
static size_t next_change(const struct copy *copy, size_t from)
{
    if (!differs(copy, from, copy->size))
        return copy->size;
    while (copy->size - from > STEP_BYTES &&
           !differs(copy, from, end_of_word(copy, from + STEP_BYTES)))
        from = end_of_word(copy, from + STEP_BYTES);
    while (from < copy->size && !differs(copy, from, end_of_word(copy, from)))
        from = end_of_word(copy, from);
    return from;
}

void *watch_first_change(const struct watch *watch)
{
    for (size_t index = 0; index < watch->copies.count; index++) {
        const struct copy *copy = watch->copies.items[index];
        size_t offset = next_change(copy, 0);
        while (offset < copy->size && !differs(copy, offset, offset + 1))
            offset++;
        if (offset < copy->size)
            return copy->start + offset;
    }
    return NULL;
}

static void settle_run(struct copy *copy, size_t from, size_t end, bool puts_back)
{
    if (puts_back)
        memcpy(copy->start + from, copy->bytes + from, end - from);
    else
        memcpy(copy->bytes + from, copy->start + from, end - from);
}

static bool settle(struct watch *watch, bool puts_back, watch_visitor *visit, void *argument)
{
    bool any_changed = false;
    for (size_t index = 0; index < watch->copies.count; index++) {
        struct copy *copy = watch->copies.items[index];
        for (size_t from = 0, end; (from = next_change(copy, from)) < copy->size; from = end) {
            for (end = from; end < copy->size && differs(copy, end, end_of_word(copy, end));)
                end = end_of_word(copy, end);
            size_t first = from;
            size_t last = end;
            while (first < last && !differs(copy, first, first + 1))
                first++;
            while (first < last && !differs(copy, last - 1, last))
                last--;
            settle_run(copy, from, end, puts_back);
            if (visit != NULL && first < last)
                visit(copy->start + first, last - first, argument);
            any_changed = true;
        }
    }
    return any_changed;
}

bool watch_accept(struct watch *watch, watch_visitor *visit, void *argument)
{
    return settle(watch, false, visit, argument);
}

bool watch_put_back(struct watch *watch, watch_visitor *visit, void *argument)
{
    return settle(watch, true, visit, argument);
}

void watch_clear(struct watch *watch)
{
    while (watch->copies.count > 0)
        free(watch->copies.items[--watch->copies.count]);
}
