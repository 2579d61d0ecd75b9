/* The heap's slow paths: growing and ties. */
#include "sim/engine/event_heap.h"

#include "sim/engine/list.h"

#include <stdlib.h>

/* The root ends a cache line, so that each node's children fill one. */
enum { ENTRIES_BEFORE_ROOT = 3, ENTRIES_AFTER_LAST = 4, FIRST_CAPACITY = 64 };

static void clear_from(struct event_heap *heap, size_t first, size_t end)
{
    for (size_t index = first; index < end; index++)
        heap->entries[index] = (struct queue_entry){UINT64_MAX, NULL};
}

void event_heap_init(struct event_heap *heap)
{
    *heap = (struct event_heap){.gap = EVENT_HEAP_NO_GAP};
    event_heap_grow(heap);
}

void event_heap_release(struct event_heap *heap)
{
    if (heap->entries != NULL)
        free(heap->entries - ENTRIES_BEFORE_ROOT);
    heap->entries = NULL;
}

void event_heap_clear(struct event_heap *heap)
{
    clear_from(heap, 0, heap->count);
    heap->count = 0;
    heap->gap = EVENT_HEAP_NO_GAP;
}

void event_heap_grow(struct event_heap *heap)
{
    size_t capacity = MAX_OF(2 * heap->capacity, FIRST_CAPACITY);
    struct queue_entry *block = must_allocate(ENTRIES_BEFORE_ROOT + capacity + ENTRIES_AFTER_LAST,
                                              sizeof *block, "the queue of events");
    if (heap->count > 0)
        memcpy(block + ENTRIES_BEFORE_ROOT, heap->entries, heap->count * sizeof *block);
    event_heap_release(heap);
    heap->entries = block + ENTRIES_BEFORE_ROOT;
    heap->capacity = capacity;
    clear_from(heap, heap->count, capacity + ENTRIES_AFTER_LAST);
}

size_t event_heap_break_tie(const struct queue_entry *children, uint64_t rank)
{
    size_t best = 0;
    for (size_t index = 1; index < 4; index++)
        if (children[index].rank == rank &&
            (children[best].rank != rank ||
             key_is_before(&children[index].event->key, &children[best].event->key)))
            best = index;
    return best;
}

const char *event_heap_find_flaw(struct event_heap *heap)
{
    (void)event_heap_first(heap);
    const struct queue_entry *entries = heap->entries;
    for (size_t index = 0; index < heap->count; index++) {
        if (entries[index].rank != queue_entry_for(entries[index].event).rank)
            return "an entry's rank is not its event's time";
        if (index > 0 &&
            key_is_before(&entries[index].event->key, &entries[(index - 1) / 4].event->key))
            return "an event comes before its parent";
    }
    for (size_t index = heap->count; index < heap->count + ENTRIES_AFTER_LAST; index++)
        if (entries[index].rank != UINT64_MAX)
            return "an entry lies beyond the count";
    return NULL;
}
