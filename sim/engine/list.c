/* Growing lists, and the message for memory that the engine cannot do without. */
#include "sim/engine/list.h"

#include "base/message.h"
#include "base/system_memory.h"

#include <stdlib.h>
#include <string.h>

void *must_have(void *memory, const char *purpose)
{
    if (memory == NULL)
        message_fatal("out of memory for %s", purpose);
    return memory;
}

void *must_allocate(size_t count, size_t size, const char *purpose)
{
    size_t bytes = round_up(count * size + 1, CACHE_LINE);
    return memset(must_have(aligned_alloc(CACHE_LINE, bytes), purpose), 0, bytes);
}

void *must_map(size_t count, size_t size, const char *purpose)
{
    void *table = system_map(count * size + 1);
    must_have(table, purpose);
    system_note_pointers_in(table, count * size + 1);
    system_use_huge_pages(table, count * size + 1, true);
    return table;
}

void unmap(void *table, size_t count, size_t size)
{
    if (table != NULL)
        system_unmap(table, count * size + 1);
}

void list_reserve(struct list *list, size_t capacity)
{
    if (capacity <= list->capacity)
        return;
    list->capacity = MAX_OF(capacity, 2 * list->capacity + 16);
    list->items = must_have(realloc(list->items, list->capacity * sizeof(void *)), "a list");
}

void list_release(struct list *list)
{
    free(list->items);
    *list = (struct list){0};
}
