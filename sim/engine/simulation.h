/* The steps of a run that do not depend on the executor. */
#pragma once

#include "sim/engine/event_pool.h"
#include "sim/engine/execution.h"
#include "sim/engine/queue.h"
#include "sim/engine/run.h"

/* With memories, starts the library and gives each object its own. The slots stay after the run,
 * for exit handlers to read. */
void simulation_create_objects(bool with_memories);

/* Runs an event that will never be undone, and leaves what it sent in execution.sent. */
void simulation_run_final(struct event *event);

/* The same for an event that becomes certain on its way; see pagewarp_redo_around_call. */
void simulation_redo(struct event *event);

/* To what they are before INIT. */
void simulation_reset_vars(uint32_t object);

/* INIT and its counterpart after the run. INIT returns what it sent. */
struct event *simulation_init_object(uint32_t object);
void simulation_finish_object(uint32_t object, double time);

/* Takes in the outcome of a committed event. Returns whether the run ends with it. */
bool simulation_commit_outcome(unsigned outcome);

/* Call it often, at a committed point. Reports progress, and returns whether the run is to end for
 * a cause outside the model. */
bool simulation_poll(void);

/* Ends the timed part of the run, and adds up what happened. */
void simulation_total(struct run_totals *totals);

/* Fetches what the next events will need, in three steps. Each reads only what the one before has
 * fetched. Returns the event whose slot it has asked for, or NULL. */
ALWAYS_INLINE const struct event *simulation_fetch_ahead(const struct queue *queue,
                                                         bool has_memories)
{
    const struct event *far = queue_ahead(queue, QUEUE_MOST_AHEAD);
    const struct event *middle = queue_ahead(queue, QUEUE_MOST_AHEAD / 2);
    const struct event *near = queue_ahead(queue, QUEUE_MOST_AHEAD / 4);
    if (far != NULL) {
        __builtin_prefetch(far, 1);
        __builtin_prefetch(far->payload);
    }
    if (middle != NULL)
        __builtin_prefetch(&simulation.slots[middle->receiver], 1);
    if (near != NULL) {
        const struct object_slot *slot = &simulation.slots[near->receiver];
        __builtin_prefetch(slot->vars.state, 1);
        if (has_memories)
            pagewarp_prefetch(slot->memory);
    }
    return middle;
}
