/* Pending events, earliest first: a ladder queue with one rung.
 *
 * The time ahead is cut into buckets of equal width, and a last one for all beyond. Adding an event
 * appends it to its bucket. When a bucket's turn comes it is sorted into the run, from which events
 * are taken in order. An event whose bucket has had its turn goes into a heap, and so do all in a
 * short queue. When only the last bucket is left, its events are dealt out to new ones. */
#pragma once

#include "sim/engine/event_heap.h"
#include "sim/engine/list.h"

/* Beyond about so many, the events and their objects are seldom in the cache. */
enum { QUEUE_CACHED_ENTRIES = 4096 };

enum { QUEUE_MOST_AHEAD = 16, QUEUE_CHUNK_ENTRIES = 31 };

/* Filled from its end. */
struct queue_chunk {
    struct queue_chunk *older;
    size_t first; /* set when it leaves its bucket */
    struct queue_entry entries[QUEUE_CHUNK_ENTRIES];
};

struct queue_bucket {
    struct queue_chunk *newest;
    size_t room; /* in that */
};

struct queue {
    size_t count;
    struct event_heap heap;
    const struct queue_entry *next; /* in the run, which ends with entries of the highest rank */
    bool is_first_in_run;

    unsigned shift; /* a bucket covers 2^shift ranks */
    uint64_t limit; /* the rank at which the current bucket begins; the heap takes those below */
    struct queue_bucket *current;
    size_t buckets_left; /* between that and the last */
    size_t most_in_heap; /* more means that the buckets no longer fit the times */

    struct queue_bucket *buckets;
    size_t bucket_capacity;
    size_t count_when_dealt;
    struct queue_entry *run; /* and half as much again to sort in */
    uint32_t *slots;
    size_t run_capacity;
    struct queue_chunk *spare_chunks;
    struct list slabs; /* of chunks */
};

void queue_init(struct queue *queue);
void queue_release(struct queue *queue);
void queue_clear(struct queue *queue);

/* In no order. The parts together cover the queue, and may be visited at once. */
typedef void queue_visitor(struct queue_entry entry, void *argument);
void queue_visit_part(const struct queue *queue, size_t part, size_t parts, queue_visitor *visit,
                      void *argument);

static inline void queue_visit(const struct queue *queue, queue_visitor *visit, void *argument)
{
    queue_visit_part(queue, 0, 1, visit, argument);
}

/* Removes the events for which take returns true. It may add them to another queue. */
void queue_remove_if(struct queue *queue, bool (*take)(struct event *event, void *argument),
                     void *argument);

/* The first thing that is wrong, in words, or NULL. */
const char *queue_find_flaw(struct queue *queue);

/* The slow paths of what follows. */
void queue_add_chunk(struct queue *queue, struct queue_bucket *bucket);
void queue_deal_again(struct queue *queue);
struct event *queue_first_slowly(struct queue *queue);

ALWAYS_INLINE void queue_append(struct queue *queue, struct queue_entry entry)
{
    size_t index = (entry.rank - queue->limit) >> queue->shift;
    struct queue_bucket *bucket = queue->current + MIN_OF(index, queue->buckets_left);
    if (UNLIKELY(bucket->room == 0))
        queue_add_chunk(queue, bucket);
    bucket->newest->entries[--bucket->room] = entry;
}

/* Reads the event only to break a tie. */
ALWAYS_INLINE void queue_add_entry(struct queue *queue, struct queue_entry entry)
{
    queue->count++;
    if (entry.rank >= queue->limit) {
        queue_append(queue, entry);
        return;
    }
    event_heap_add_entry(&queue->heap, entry);
    if (UNLIKELY(queue->heap.count > queue->most_in_heap))
        queue_deal_again(queue);
}

ALWAYS_INLINE void queue_add(struct queue *queue, struct event *event)
{
    queue_add_entry(queue, queue_entry_for(event));
}

/* NULL when empty. */
ALWAYS_INLINE struct event *queue_first(struct queue *queue)
{
    const struct queue_entry *top = event_heap_first(&queue->heap);
    if (UNLIKELY(queue->next->rank == top->rank))
        return queue_first_slowly(queue);
    queue->is_first_in_run = queue->next->rank < top->rank;
    return queue->is_first_in_run ? queue->next->event : top->event;
}

/* Removes the event that queue_first has just returned. */
ALWAYS_INLINE void queue_remove_first(struct queue *queue)
{
    queue->count--;
    if (queue->is_first_in_run)
        __builtin_prefetch((++queue->next)->event, 1);
    else
        event_heap_remove_first(&queue->heap);
}

/* The event that is likely to come so many after the next, or NULL. */
static inline const struct event *queue_ahead(const struct queue *queue, size_t steps)
{
    return queue->next[steps].event;
}
