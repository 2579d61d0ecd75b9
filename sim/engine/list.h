/* A growing array of pointers, and allocation that cannot fail, for the engine's own records. */
#pragma once

#include "base/compiler.h"

/* All zeroes is an empty list. */
struct list {
    void **items;
    size_t count;
    size_t capacity;
};

/* Ends the run with a message if memory is NULL. */
void *must_have(void *memory, const char *purpose);

/* Zeroed, and aligned to a cache line. */
void *must_allocate(size_t count, size_t size, const char *purpose);

/* The same for a table by object: it is backed only as it is used, by huge pages if it is large. */
void *must_map(size_t count, size_t size, const char *purpose);
void unmap(void *table, size_t count, size_t size);

void list_reserve(struct list *list, size_t capacity);
void list_release(struct list *list);

static inline void list_add(struct list *list, void *item)
{
    if (UNLIKELY(list->count == list->capacity))
        list_reserve(list, list->count + 1);
    list->items[list->count++] = item;
}
