/* A note is what a speculative event leaves to be done when it commits. Most leave none. */
#pragma once

#include "sim/engine/event_pool.h"
#include "sim/engine/list.h"
#include "sim/history/history.h"

/* An event that sends more than this gets a note, so that the memory limit sees it. */
enum { NOTES_SENT_BYTES = 512 };

/* All that committing needs, so that other workers read one array and no notes. */
struct ripe_note {
    struct event_key key;
    pagewarp_effects *effects; /* or NULL */
    unsigned outcome;
};

struct ripe_notes {
    struct ripe_note *items;
    size_t count;
    size_t capacity;
};

/* A worker's. A note stays with it, even if the object moves on. */
struct notes {
    _Alignas(CACHE_LINE) struct ripe_notes ripe; /* in order; others read this line in a round */
    size_t objects_ending;                       /* these two: among the ripe ones */
    bool any_stop;

    _Alignas(CACHE_LINE) struct list held;
    struct list spent;
    struct event_pool *pool;
    struct history_keeper *keeper; /* which counts their bytes */
};

/* Takes the rest from the execution that has just ended. */
void notes_attach(struct notes *notes, struct event *event, pagewarp_effects *effects);

/* For an event that is undone. Returns what it sent. */
struct event *notes_detach(struct event *event);

/* Lists the notes before the key as ripe. The caller then commits or discards their effects. */
void notes_ripen(struct notes *notes, const struct event_key *key);

/* When each ripe note is committed or detached. */
void notes_release_ripe(struct notes *notes);

/* When all are. */
void notes_release_all(struct notes *notes);

void notes_release(struct notes *notes);

/* What the notes add to their keeper's bytes. */
size_t notes_held_bytes(const struct notes *notes);

void ripe_notes_add(struct ripe_notes *list, const struct ripe_note *notes, size_t count);
void ripe_notes_sort(struct ripe_notes *list);
