/* What sim/history needs to know of Time Warp's events, objects and workers. */
#pragma once

#include "sim/engine/warp/worker.h"

struct checkpoint {
    struct history_checkpoint in_history;
    struct object_vars vars;
    uint32_t round; /* in which it was taken; UINT32_MAX where it may never be dropped */
};

extern const struct history_client past_client;

/* A replay that sends or draws otherwise than the first run shows here, 255 times in 256. */
static inline uint8_t past_digest(const struct object_vars *vars)
{
    return (uint8_t)(vars->sends + vars->random.low);
}

static inline void past_append(struct worker *worker, struct object *object, struct event *event)
{
    size_t bytes = event_bytes(event);
    event->status = EVENT_PROCESSED;
    event->digest = past_digest(&simulation.slots[event->receiver].vars);
    event->previous = history_append(&worker->keeper, &object->history, event, event->key.time,
                                     bytes, 1U << pool_shelf_for(bytes));
}

bool past_rule_says_save(struct worker *worker, struct object *object, double event_time);

/* While no worker runs: ends the run if a replay has gone another way since the last call. Such a
 * replay is excused if shared memory has changed meanwhile, since all replays are then redone. */
void past_judge_replays(bool are_excused);

/* The object's events from warp.gvt on. */
uint64_t past_count_uncommitted(const struct object *object);
