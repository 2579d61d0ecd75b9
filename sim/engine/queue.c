/* The queue's slow paths: growing, ties and filtering. */
#include "sim/engine/queue.h"

#include "sim/engine/list.h"

#include <stdlib.h>

/* The root ends a cache line, so that each node's children fill one. */
enum { ENTRIES_BEFORE_ROOT = 3, ENTRIES_AFTER_LAST = 4, FIRST_CAPACITY = 64 };

static void clear_from(struct queue *queue, size_t first, size_t end)
{
    for (size_t index = first; index < end; index++)
        queue->entries[index] = (struct queue_entry){UINT64_MAX, NULL};
}

void queue_init(struct queue *queue)
{
    *queue = (struct queue){.gap = QUEUE_NO_GAP};
    queue_grow(queue);
}

void queue_release(struct queue *queue)
{
    if (queue->entries != NULL)
        free(queue->entries - ENTRIES_BEFORE_ROOT);
    queue->entries = NULL;
}

void queue_clear(struct queue *queue)
{
    clear_from(queue, 0, queue->count);
    queue->count = 0;
    queue->gap = QUEUE_NO_GAP;
}

void queue_grow(struct queue *queue)
{
    size_t capacity = MAX_OF(2 * queue->capacity, FIRST_CAPACITY);
    struct queue_entry *block = must_allocate(ENTRIES_BEFORE_ROOT + capacity + ENTRIES_AFTER_LAST,
                                              sizeof *block, "the queue of events");
    if (queue->count > 0)
        memcpy(block + ENTRIES_BEFORE_ROOT, queue->entries, queue->count * sizeof *block);
    queue_release(queue);
    queue->entries = block + ENTRIES_BEFORE_ROOT;
    queue->capacity = capacity;
    clear_from(queue, queue->count, capacity + ENTRIES_AFTER_LAST);
}

size_t queue_break_tie(const struct queue_entry *children, uint64_t rank)
{
    size_t best = 0;
    for (size_t index = 1; index < 4; index++)
        if (children[index].rank == rank &&
            (children[best].rank != rank ||
             key_is_before(&children[index].event->key, &children[best].event->key)))
            best = index;
    return best;
}

void queue_remove_if(struct queue *queue, bool (*take)(struct event *event, void *argument),
                     void *argument)
{
    (void)queue_first(queue);
    size_t kept = 0;
    for (size_t index = 0; index < queue->count; index++)
        if (!take(queue->entries[index].event, argument))
            queue_sift_up(queue->entries, kept++, queue->entries[index]);
    clear_from(queue, kept, queue->count);
    queue->count = kept;
}

const char *queue_find_flaw(struct queue *queue)
{
    (void)queue_first(queue);
    const struct queue_entry *entries = queue->entries;
    for (size_t index = 0; index < queue->count; index++) {
        if (entries[index].rank != queue_entry_for(entries[index].event).rank)
            return "an entry's rank is not its event's time";
        if (index > 0 &&
            key_is_before(&entries[index].event->key, &entries[(index - 1) / 4].event->key))
            return "an event comes before its parent";
    }
    for (size_t index = queue->count; index < queue->count + ENTRIES_AFTER_LAST; index++)
        if (entries[index].rank != UINT64_MAX)
            return "an entry lies beyond the count";
    return NULL;
}
