/* An object's past: its checkpoints and the events between them. A checkpoint is taken just before
 * an event, so an object that gets none is never saved. */
#pragma once

#include "base/clock.h"
#include "sim/engine/warp/warp.h"

bool history_policy_says_save(struct worker *worker, struct object *object, double event_time);

/* The memory is a checkpoint of the object as it is now. */
void history_add_checkpoint(struct worker *worker, struct object *object,
                            pagewarp_checkpoint *memory);

static inline void history_charge_saving(struct worker *worker, struct object *object,
                                         uint64_t start_ticks)
{
    uint64_t ticks = clock_ticks() - start_ticks;
    worker->counts.save_ticks += ticks;
    object->history.save_ticks += ticks;
}

/* Brings the memory up to date, and saves it if that is due. */
void history_prepare_slowly(struct worker *worker, struct object *object, double event_time);

static inline void history_prepare(struct worker *worker, struct object *object, double event_time)
{
    if (UNLIKELY(object->segment.events >= object->quiet_until ||
                 object->segment.bytes > warp.segment_limit ||
                 (object->is_stale | object->must_save | object->is_copying | !object->is_touched)))
        history_prepare_slowly(worker, object, event_time);
}

static inline void history_append(struct worker *worker, struct object *object, struct event *event)
{
    event->status = EVENT_PROCESSED;
    event->previous = object->last;
    object->last = event;
    object->time = event->key.time;
    object->segment.first = object->segment.events == 0 ? event : object->segment.first;
    object->segment.shelves |= 1U << pool_shelf_for(event_bytes(event));
    object->segment.events++;
    object->segment.bytes += event_bytes(event);
    object->history.events++;
    worker->held_bytes += event_bytes(event);
}

/* Whether the object has run an event that comes after this key. */
static inline bool history_has_passed(const struct object *object, const struct event_key *key)
{
    return key->time <= object->time && object->last != NULL &&
           key_is_before(key, &object->last->key);
}

/* Takes the last event out. The memory follows at history_rebuild. */
struct event *history_remove_last(struct worker *worker, struct object *object);

/* For a stale object: restores the newest checkpoint, and then runs the events after it again. */
void history_restore(struct worker *worker, struct object *object);
void history_coast(struct worker *worker, struct object *object);

static inline void history_rebuild(struct worker *worker, struct object *object)
{
    if (object->is_stale) {
        history_restore(worker, object);
        history_coast(worker, object);
    }
}

/* In a round, with all that is not committed undone: whatever was replayed since the last round may
 * have read memory that had wrongly changed. Goes back to a checkpoint from before. */
void history_distrust(struct worker *worker, struct object *object);

/* Fossil collection: frees what no rollback can reach, now that warp.gvt has moved. */
void history_collect(struct worker *worker);

/* The object's events from warp.gvt on. */
uint64_t history_count_uncommitted(const struct object *object);

/* What the object adds to its worker's held_bytes. */
size_t history_held_bytes(const struct object *object);

/* All of it must be committed. The library's checkpoints stay. */
void history_release(struct worker *worker, struct object *object);
