/* Pending events, earliest first: a heap with four children to a node, in one cache line.
 *
 * Taking the first event moves the gap that it leaves down to a leaf, without a branch that
 * depends on the times. Most events send another, which then fills that gap. */
#pragma once

#include "base/invariant.h"
#include "sim/engine/event.h"

#include <string.h>

#define QUEUE_NO_GAP SIZE_MAX

/* Beyond about so many, the entries, their events and their objects are seldom in the cache. */
enum { QUEUE_CACHED_ENTRIES = 4096 };

struct queue_entry {
    uint64_t rank; /* the time's bits, which sort as times that are not negative do */
    struct event *event;
};

/* Entries beyond the count have the highest rank, so that a node always has four children. */
struct queue {
    struct queue_entry *entries;
    size_t count; /* the gap included */
    size_t gap;
    size_t capacity;
};

void queue_init(struct queue *queue);
void queue_release(struct queue *queue);
void queue_clear(struct queue *queue);
void queue_grow(struct queue *queue);
size_t queue_break_tie(const struct queue_entry *children, uint64_t rank);

/* Removes the events for which take returns true. It may add them to another queue. */
void queue_remove_if(struct queue *queue, bool (*take)(struct event *event, void *argument),
                     void *argument);

/* The first thing that is wrong, in words, or NULL. */
const char *queue_find_flaw(struct queue *queue);

static inline struct queue_entry queue_entry_for(struct event *event)
{
    struct queue_entry entry = {.event = event};
    memcpy(&entry.rank, &event->key.time, sizeof entry.rank);
    return entry;
}

static inline void queue_sift_up(struct queue_entry *entries, size_t at, struct queue_entry entry)
{
    while (at > 0) {
        const struct queue_entry *parent = &entries[(at - 1) / 4];
        if (parent->rank < entry.rank ||
            (parent->rank == entry.rank && !key_is_before(&entry.event->key, &parent->event->key)))
            break;
        entries[at] = *parent;
        at = (at - 1) / 4;
    }
    entries[at] = entry;
}

/* Reads the event only to break a tie. */
static inline void queue_add_entry(struct queue *queue, struct queue_entry entry)
{
    size_t at = queue->gap;
    queue->gap = QUEUE_NO_GAP;
    if (at == QUEUE_NO_GAP) {
        if (UNLIKELY(queue->count == queue->capacity))
            queue_grow(queue);
        at = queue->count++;
    }
    queue_sift_up(queue->entries, at, entry);
}

static inline void queue_add(struct queue *queue, struct event *event)
{
    queue_add_entry(queue, queue_entry_for(event));
}

/* NULL when empty. */
static inline struct event *queue_first(struct queue *queue)
{
    if (queue->gap != QUEUE_NO_GAP) {
        struct queue_entry last = queue->entries[--queue->count];
        queue->entries[queue->count] = (struct queue_entry){UINT64_MAX, NULL};
        if (queue->gap != queue->count)
            queue_sift_up(queue->entries, queue->gap, last);
        queue->gap = QUEUE_NO_GAP;
    }
    return queue->entries[0].event;
}

static inline size_t queue_earliest_child(const struct queue_entry *children)
{
    uint64_t a = children[0].rank;
    uint64_t b = children[1].rank;
    uint64_t c = children[2].rank;
    uint64_t d = children[3].rank;
    uint64_t left = MIN_OF(a, b);
    uint64_t right = MIN_OF(c, d);
    if (UNLIKELY(a == b) || UNLIKELY(c == d) || UNLIKELY(left == right))
        return queue_break_tie(children, MIN_OF(left, right));
    size_t of_left = b < a;
    size_t of_right = 2 + (d < c);
    return of_left ^ ((of_left ^ of_right) & -(size_t)(right < left));
}

/* After queue_remove_first in a queue of more than 85: the events that have just risen to the
 * depths 1, 2 and 3. An event rises one step at a time, so each is seen at each depth before it
 * runs. */
static inline void queue_just_risen(const struct queue *queue, struct event *risen[3])
{
    enum { FIRST_AT_DEPTH_4 = 85 };
    size_t at = queue->gap;
    while (at >= FIRST_AT_DEPTH_4)
        at = (at - 1) / 4;
    for (size_t depth = 3; depth > 0; depth--, at = (at - 1) / 4)
        risen[depth - 1] = queue->entries[at].event;
}

/* Removes the event that queue_first has just returned. */
static inline void queue_remove_first(struct queue *queue)
{
    INVARIANT(queue->gap == QUEUE_NO_GAP && queue->count > 0);
    struct queue_entry *entries = queue->entries;
    size_t count = queue->count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 4 * at + 1) {
        child += queue_earliest_child(&entries[child]);
        entries[at] = entries[child];
        at = child;
    }
    queue->gap = at;
    __builtin_prefetch(entries[0].event, 1);
}
