/* Events, earliest first: a heap with four children to a node, in one cache line.
 *
 * Taking the first event moves the gap that it leaves down to a leaf, without a branch that
 * depends on the times. Most events send another, which then fills that gap. */
#pragma once

#include "base/invariant.h"
#include "sim/engine/event.h"

#include <string.h>

#define EVENT_HEAP_NO_GAP SIZE_MAX

struct queue_entry {
    uint64_t rank; /* the time's bits, which sort as times that are not negative do */
    struct event *event;
};

/* Entries beyond the count have the highest rank, so that a node always has four children. */
struct event_heap {
    struct queue_entry *entries;
    size_t count; /* the gap included */
    size_t gap;
    size_t capacity;
};

void event_heap_init(struct event_heap *heap);
void event_heap_release(struct event_heap *heap);
void event_heap_clear(struct event_heap *heap);
void event_heap_grow(struct event_heap *heap);
size_t event_heap_break_tie(const struct queue_entry *children, uint64_t rank);

/* The first thing that is wrong, in words, or NULL. */
const char *event_heap_find_flaw(struct event_heap *heap);

static inline struct queue_entry queue_entry_for(struct event *event)
{
    struct queue_entry entry = {.event = event};
    memcpy(&entry.rank, &event->key.time, sizeof entry.rank);
    return entry;
}

static inline bool queue_entry_is_before(const struct queue_entry *a, const struct queue_entry *b)
{
    return LIKELY(a->rank != b->rank) ? a->rank < b->rank
                                      : key_is_before(&a->event->key, &b->event->key);
}

static inline void event_heap_sift_up(struct queue_entry *entries, size_t at,
                                      struct queue_entry entry)
{
    while (at > 0) {
        const struct queue_entry *parent = &entries[(at - 1) / 4];
        if (!queue_entry_is_before(&entry, parent))
            break;
        entries[at] = *parent;
        at = (at - 1) / 4;
    }
    entries[at] = entry;
}

/* Reads the event only to break a tie. */
static inline void event_heap_add_entry(struct event_heap *heap, struct queue_entry entry)
{
    size_t at = heap->gap;
    heap->gap = EVENT_HEAP_NO_GAP;
    if (at == EVENT_HEAP_NO_GAP) {
        if (UNLIKELY(heap->count == heap->capacity))
            event_heap_grow(heap);
        at = heap->count++;
    }
    event_heap_sift_up(heap->entries, at, entry);
}

/* Of the highest rank and with no event, when empty. */
static inline const struct queue_entry *event_heap_first(struct event_heap *heap)
{
    if (heap->gap != EVENT_HEAP_NO_GAP) {
        struct queue_entry last = heap->entries[--heap->count];
        heap->entries[heap->count] = (struct queue_entry){UINT64_MAX, NULL};
        if (heap->gap != heap->count)
            event_heap_sift_up(heap->entries, heap->gap, last);
        heap->gap = EVENT_HEAP_NO_GAP;
    }
    return heap->entries;
}

static inline size_t event_heap_earliest_child(const struct queue_entry *children)
{
    uint64_t a = children[0].rank;
    uint64_t b = children[1].rank;
    uint64_t c = children[2].rank;
    uint64_t d = children[3].rank;
    uint64_t left = MIN_OF(a, b);
    uint64_t right = MIN_OF(c, d);
    if (UNLIKELY(a == b) || UNLIKELY(c == d) || UNLIKELY(left == right))
        return event_heap_break_tie(children, MIN_OF(left, right));
    size_t of_left = b < a;
    size_t of_right = 2 + (d < c);
    return of_left ^ ((of_left ^ of_right) & -(size_t)(right < left));
}

/* Removes the event that event_heap_first has just returned. */
static inline void event_heap_remove_first(struct event_heap *heap)
{
    INVARIANT(heap->gap == EVENT_HEAP_NO_GAP && heap->count > 0);
    struct queue_entry *entries = heap->entries;
    size_t count = heap->count;
    size_t at = 0;
    for (size_t child = 1; child < count; child = 4 * at + 1) {
        child += event_heap_earliest_child(&entries[child]);
        entries[at] = entries[child];
        at = child;
    }
    heap->gap = at;
    __builtin_prefetch(entries[0].event, 1);
}
