/* An object's past: its checkpoints, and the events that ran between them.
 *
 *     oldest ... e e e ... checkpoint ... e e ... newest ... e e last
 *                `-----'                                     `------' the open segment
 *
 * Undoing an event only takes it off the end and marks the memory stale. Before the memory is next
 * needed, the newest checkpoint is restored and the events after it run again, which is called
 * coasting forward. So a burst of undoing costs one restore.
 *
 * Events belong to the engine, and are opaque here. A history has one keeper at a time, and a
 * keeper one thread. Everything is called from outside the object. */
#pragma once

#include "base/invariant.h"
#include "sim/history/rules.h"

/* The events that ran after one checkpoint and before the next. */
struct history_segment {
    void *first;
    uint32_t events;
    uint32_t bytes;
};

/* An engine's record begins with this, and goes on with what else it rolls back. */
struct history_checkpoint {
    struct history_checkpoint *older;
    struct history_checkpoint *newer;
    pagewarp_checkpoint *memory;
    void *after; /* the last event at the time; NULL once that is released */
    double time;
    size_t bytes; /* 0 for the oldest: no run can do without it, so it counts against no limit */
    struct history_segment segment; /* these two are filled in when a newer one is taken */
    uint16_t size_classes;
};

/* All zeroes is an object with no past. An event touches only the first HISTORY_HOT_BYTES. */
struct history {
    void *last; /* NULL when no event is kept */
    double time;
    struct history_segment segment;
    uint32_t quiet_until;  /* see interval_policy */
    uint32_t epoch;        /* of the newest checkpoint */
    uint16_t size_classes; /* of the segment's events; see history_append */
    bool is_stale;         /* the memory still shows events that were undone */
    bool must_save;        /* what last changed the memory cannot be run again */
    struct interval_history seen;
    struct history_checkpoint *oldest;
    struct history_checkpoint *newest;
};

#define HISTORY_HOT_BYTES (offsetof(struct history, seen.events) + sizeof(uint64_t))

struct history_keeper;

/* What an engine supplies. */
struct history_client {
    size_t previous_at; /* the offset, in an event, of its pointer to the one before */
    double (*time_of)(const void *event);
    size_t (*bytes_of)(const void *event);
    uint64_t (*digest_of)(const void *event); /* of what it did when it ran forward */

    /* Runs the event again inside its object, sends nothing, and returns the digest of that. */
    uint64_t (*replay)(struct history_keeper *keeper, const void *event);
    void (*on_divergence)(struct history_keeper *keeper, const void *event);

    /* Whether no event up to this checkpoint can be undone any more. */
    bool (*is_committed)(const struct history_checkpoint *checkpoint);

    /* Returns a record of checkpoint_bytes with the engine's part filled in, and never NULL. */
    size_t checkpoint_bytes;
    struct history_checkpoint *(*take_checkpoint)(struct history_keeper *keeper,
                                                  struct history *history);
    void (*release_checkpoint)(struct history_keeper *keeper, struct history_checkpoint *record);
    void (*release_events)(struct history_keeper *keeper, void *last,
                           const struct history_segment *segment, unsigned size_classes);

    /* These two may be NULL. */
    void (*before_save)(struct history *history);
    void (*after_restore)(struct history *history);
};

struct history_totals {
    uint64_t saves;
    uint64_t restores;
    uint64_t coasted;
    uint64_t save_ticks;
    uint64_t first_save_ticks; /* the part that went into each object's first */
    uint64_t restore_ticks;
    uint64_t coast_ticks;
};

struct history_replay {
    struct history *history;
    void *event;
    size_t place; /* in the plan, before that is sorted */
};

/* Set the first two, and zero the rest. */
struct history_keeper {
    const struct history_client *client;
    const struct history_rules *rules;
    size_t held_bytes;  /* all that speculation holds; only sim/history changes it */
    size_t other_bytes; /* the part that is in no history; see history_hold */
    struct history_totals totals;
    struct {
        struct history_replay *replays;
        size_t count;
        size_t capacity;
    } plan;
};

void history_keeper_release(struct history_keeper *keeper);

/* ---- Going forward ---- */

/* While this holds and the epoch has not changed, a history that has a checkpoint needs nothing
 * before its next event. */
static inline bool history_is_quiet(const struct history *history,
                                    const struct history_rules *rules)
{
    return history->segment.events < history->quiet_until &&
           history->segment.bytes <= rules->segment_limit &&
           !(history->is_stale | history->must_save);
}

/* Whether a checkpoint must come before the next event, whatever the interval rule says. */
static inline bool history_needs_save(struct history *history, const struct history_rules *rules)
{
    history->must_save |= history->newest == NULL || history->epoch != rules->epoch;
    return history->must_save || history->segment.bytes > rules->segment_limit;
}

/* Of the event that is about to run. The last two are as in interval_question. */
struct history_outlook {
    size_t object; /* its number, for policy_states */
    double time;
    double event_ticks;
    bool is_safe;
};

/* Asks the interval rule, which may learn from being asked: once for each event at most. */
bool history_rule_says_save(const struct history_keeper *keeper, struct history *history,
                            const struct history_outlook *outlook);

/* The memory must not be stale. False, with a sentence in pagewarp_error, if memory ran out. */
bool history_save(struct history_keeper *keeper, struct history *history, pagewarp_object *memory);

/* For a checkpoint of the present state that the engine took in its own way and time. */
void history_add_checkpoint(struct history_keeper *keeper, struct history *history,
                            pagewarp_checkpoint *memory);
void history_charge_saving(struct history_keeper *keeper, struct history *history,
                           uint64_t start_ticks);

/* Takes in an event that runs forward. Returns the one before, for the caller to store at
 * previous_at. A size class is one of 16 bits, of the engine's choice: release_events learns which
 * occur in a segment, and may spare itself a walk over events that have left the cache. */
static inline void *history_append(struct history_keeper *keeper, struct history *history,
                                   void *event, double time, size_t bytes, unsigned size_class)
{
    INVARIANT(history->newest != NULL && !history->is_stale && time >= history->time);
    void *previous = history->last;
    history->last = event;
    history->time = time;
    history->segment.first = history->segment.events == 0 ? event : history->segment.first;
    history->segment.events++;
    history->segment.bytes += (uint32_t)bytes;
    history->size_classes |= (uint16_t)size_class;
    history->seen.events++;
    keeper->held_bytes += bytes;
    return previous;
}

/* For work that changed the memory for good and is not kept. No kept event may be undone later. */
static inline void history_note_final(struct history *history, double time)
{
    INVARIANT(!history->is_stale);
    history->time = time;
    history->must_save = true;
}

/* ---- Going back ---- */

/* Takes the last event out, and hands it back to the engine. */
void *history_remove_last(struct history_keeper *keeper, struct history *history);

/* For an event that was left half way, and never appended. */
static inline void history_spoil(struct history *history)
{
    INVARIANT(history->newest != NULL);
    history->is_stale = true;
}

/* Gives up a checkpoint that no event follows, and that is not the only one. */
void history_drop_newest(struct history_keeper *keeper, struct history *history);

/* A stale object is brought up to date in three steps: restore, plan, coast. */
void history_restore(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory);
void history_plan_coasting(struct history_keeper *keeper, struct history *history);

/* Runs all that was planned, and calls on_divergence for each event that goes another way than at
 * first. The order is that of the plan, or that of a function for qsort on struct history_replay,
 * which must keep each object's events in their order. */
void history_coast(struct history_keeper *keeper, int (*order)(const void *, const void *));

static inline void history_rebuild(struct history_keeper *keeper, struct history *history,
                                   pagewarp_object *memory)
{
    history_restore(keeper, history, memory);
    history_plan_coasting(keeper, history);
    history_coast(keeper, NULL);
}

/* ---- Letting go ---- */

/* Fossil collection: releases all that lies before the newest committed checkpoint. */
void history_collect(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory);

/* Releases everything, all of which must be committed. The library keeps the newest checkpoint. */
void history_release(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory);

/* ---- Counting ---- */

static inline void *history_previous(const struct history_client *client, const void *event)
{
    void *previous;
    __builtin_memcpy(&previous, (const char *)event + client->previous_at, sizeof previous);
    return previous;
}

/* Only so many can be reached from the last. */
uint64_t history_count_events(const struct history *history);

/* What the history adds to its keeper's held_bytes. */
size_t history_held_bytes(const struct history *history);

void history_hand_over(const struct history *history, struct history_keeper *from,
                       struct history_keeper *to);

/* For what else an engine holds because it speculates, such as output. */
static inline void history_hold(struct history_keeper *keeper, size_t bytes)
{
    keeper->held_bytes += bytes;
    keeper->other_bytes += bytes;
}

static inline void history_let_go(struct history_keeper *keeper, size_t bytes)
{
    INVARIANT(keeper->other_bytes >= bytes);
    keeper->held_bytes -= bytes;
    keeper->other_bytes -= bytes;
}
