/* Runs an event on trial, with every other object's memory unreadable, and undoes it. That shows
 * what the event shares before it can do any harm. For the main thread, while no worker runs. */
#pragma once

#include "sim/engine/sharing/places.h"
#include "sim/engine/simulation.h"

struct trial {
    bool completed;
    bool stopped_by_call; /* one that cannot be undone, or a failure */
    bool is_repeatable;
    bool calls_back; /* by pagewarp_at_commit */
    unsigned shape;
    struct object_vars vars; /* as it left them */

    bool reached; /* for memory that is neither its own nor the commons */
    enum place_use use;
    const void *address;
};

/* Events of one type that differ in these took different paths. */
enum {
    SHAPE_EFFECTS = 1,
    SHAPE_SENDS_NONE = 2,
    SHAPE_SENDS_MANY = 4,
    SHAPE_OUTCOME = 8,
    SHAPES = 16
};

/* Of the event that has just run on this thread. */
static inline unsigned trial_shape(const pagewarp_effects *effects)
{
    unsigned shape =
        (effects != NULL ? SHAPE_EFFECTS : 0) | (execution.outcome != 0 ? SHAPE_OUTCOME : 0);
    if (execution.sent == NULL)
        return shape | SHAPE_SENDS_NONE;
    return execution.sent->sibling != NULL ? shape | SHAPE_SENDS_MANY : shape;
}

/* The commons must be sealed. With repeats, a clean event is run many more times on its own result,
 * to meet its rarer branches. Isolation stays on if the event was clean. Returns the checkpoint
 * that it took, which is the object's newest. */
pagewarp_checkpoint *trial_run(const struct event *event, bool repeats, struct trial *trial);

bool trial_is_running(void);

/* For the guard's hook during a trial. May not return. */
void trial_note_access(const struct pagewarp_access *access);
