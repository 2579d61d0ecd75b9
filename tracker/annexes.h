/* An object's annexes: its memory outside its area, which is its cradle and what it has adopted.
 * No mode tracks them, so each checkpoint holds a plain copy. */
#pragma once

#include "allocator/cradles.h"
#include "tracker/object.h"

struct adopted {
    struct adopted *next;
    char *start;
    size_t size;
};

static inline bool annexes_exist(const pagewarp_object *object)
{
    return object->heap.cradle != NULL || object->heap.extensions != 0 || object->adopted != NULL;
}

static inline void annexes_visit(const pagewarp_object *object,
                                 void (*visit)(void *start, size_t size, void *argument),
                                 void *argument)
{
    for (const struct adopted *each = object->adopted; each != NULL; each = each->next)
        visit(each->start, each->size, argument);
    if (object->heap.cradle != NULL)
        visit(object->heap.cradle, object->heap.cradle_bytes, argument);
    if (object->heap.extensions != 0)
        cradles_visit_extensions(&object->heap, visit, argument);
}

/* Whether any object has adopted a part of this memory. */
bool annexes_overlap(const void *start, size_t size);

void annexes_release(pagewarp_object *object);
