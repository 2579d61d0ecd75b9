/* Copies and compares the ranges that an object has in use. */
#include "sim/engine/check/plain_copy.h"

#include "sim/engine/check/difference.h"
#include "sim/engine/list.h"

#include <stdlib.h>

struct range {
    const char *start;
    size_t size;
};

struct comparison {
    const struct plain_copy *copy;
    size_t offset;
    const void *difference;
};

static void append(void *start, size_t size, void *argument)
{
    struct plain_copy *copy = argument;
    size_t needed = copy->size + sizeof(struct range) + size;
    if (needed > copy->capacity) {
        copy->capacity = needed + needed / 4;
        copy->ranges = must_have(realloc(copy->ranges, copy->capacity), "a copy of an object");
    }
    struct range range = {start, size};
    memcpy(mempcpy(copy->ranges + copy->size, &range, sizeof range), start, size);
    copy->size = needed;
}

void plain_copy_take(struct plain_copy *copy, pagewarp_object *object)
{
    copy->size = 0;
    pagewarp_visit_memory(object, append, copy);
}

/* Empty after the last. */
static struct range next_range(const struct comparison *comparison)
{
    struct range range = {0};
    if (comparison->offset < comparison->copy->size)
        memcpy(&range, comparison->copy->ranges + comparison->offset, sizeof range);
    return range;
}

static void compare(void *start, size_t size, void *argument)
{
    struct comparison *comparison = argument;
    struct range range = next_range(comparison);
    if (comparison->difference != NULL)
        return;
    if (range.start == NULL || range.start != start) {
        comparison->difference = start;
        return;
    }
    const char *bytes = comparison->copy->ranges + comparison->offset + sizeof range;
    size_t same = difference_offset(range.start, bytes, MIN_OF(size, range.size));
    if (same < MAX_OF(size, range.size))
        comparison->difference = range.start + same;
    comparison->offset += sizeof range + range.size;
}

const void *plain_copy_compare(const struct plain_copy *copy, pagewarp_object *object)
{
    struct comparison comparison = {.copy = copy};
    pagewarp_visit_memory(object, compare, &comparison);
    return comparison.difference != NULL ? comparison.difference : next_range(&comparison).start;
}

void plain_copy_release(struct plain_copy *copy)
{
    free(copy->ranges);
    *copy = (struct plain_copy){0};
}
