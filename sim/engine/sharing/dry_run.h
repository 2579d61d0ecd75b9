/* Runs an event with the commons sealed and every other object's memory unreadable, notes what it
 * reaches for, and undoes it. For the main thread, while no worker runs. */
#pragma once

#include "sim/engine/sharing/places.h"
#include "sim/engine/simulation.h"

/* For memory that is neither the event's own nor the commons. */
struct reach {
    enum place_use use;
    const void *address;
};

static inline struct reach reach_of(const struct pagewarp_access *access)
{
    return (struct reach){access->kind == PAGEWARP_WRITES_OBJECT ? USE_WRITES_OTHER
                                                                 : USE_READS_OTHER,
                          access->address};
}

enum { MOST_REACHES = 8 };

/* These add up over the runs. */
struct findings {
    bool met_guard;
    size_t reach_count;
    struct reach reaches[MOST_REACHES];
};

/* Of a run that came to its end. */
struct dry_result {
    bool is_repeatable;
    bool calls_back; /* by pagewarp_at_commit */
    unsigned shape;
    struct object_vars vars;
    uint64_t digest; /* of what it sent and held back */
    double delay;    /* of the last event that it sent, or 0 */
};

/* Events of one type that differ in shape took different paths. The shape tells whether the event
 * sent none, one or many, and held back nothing, output or a call; or that it has an outcome. */
enum { SHAPES_OF_SENDING = 3, SHAPE_WITH_OUTCOME = 3 * SHAPES_OF_SENDING, SHAPES = 16 };

/* Of the event that has just run on this thread. */
static inline unsigned dry_run_shape(const pagewarp_effects *effects)
{
    unsigned sending = execution.sent == NULL ? 0 : execution.sent->sibling == NULL ? 1 : 2;
    unsigned holding = effects == NULL ? 0 : pagewarp_effects_call_back(effects) ? 2 : 1;
    return execution.outcome != 0 ? SHAPE_WITH_OUTCOME : holding * SHAPES_OF_SENDING + sending;
}

/* Saves the receiver. A run stops at its first finding; if thorough, only where it could not be
 * undone, and the object is isolated even if nothing seems exposed. False if the event must not
 * run, which is a finding too. dry_run_end follows either way. */
bool dry_run_begin(const struct event *event, bool is_thorough, struct findings *findings);

/* Runs the event as if it had this time, on what the last run left. False if it was stopped. */
bool dry_run_once(double time, struct dry_result *result);

/* Takes back all runs. */
void dry_run_undo(void);

/* Leaves the isolation on. Returns the checkpoint, which is the object's newest. */
pagewarp_checkpoint *dry_run_end(void);

void dry_run_note_reach(struct reach reach);

/* For the guard's hook. May not return. */
void dry_run_note_access(const struct pagewarp_access *access);
