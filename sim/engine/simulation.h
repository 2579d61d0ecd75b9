/* The run under way: what the sequential and the speculative executor share. */
#pragma once

#include "sim/engine/engine.h"
#include "sim/engine/event_pool.h"
#include "sim/engine/execution.h"
#include "sim/engine/library.h"
#include "sim/report/totals.h"

struct simulation {
    struct model model;
    struct run_options options;
    pagewarp_object **memories; /* by object; NULL where the library is not in use */

    /* The executor's: adds what it has counted. It may be called in the middle of a final event. */
    void (*count)(struct run_totals *totals);

    /* The speculative executor's: leaves an event that may be undone, and does not return. */
    void (*withdraw)(void);

    _Alignas(CACHE_LINE) uint32_t objects_unfinished;
    enum ending ending;
};

extern struct simulation simulation;

/* Starts the library, if the executor uses it, and creates the objects' memories. */
void simulation_create_memories(void);

void simulation_prepare_vars(struct object_vars *vars, uint32_t object);

/* Runs an event that will never be undone, and leaves what it sent in execution.sent. */
void simulation_run_final(struct event *event, struct object_vars *vars);

/* INIT and its counterpart after the run. INIT returns what it sent. */
struct event *simulation_init_object(uint32_t object, struct object_vars *vars);
void simulation_finish_object(uint32_t object, struct object_vars *vars, double time);

/* Takes in the outcome of a committed event. Returns whether the run ends with it. */
bool simulation_commit_outcome(unsigned outcome);

/* Call it often, at a committed point. Reports progress, and returns whether the run is to end for
 * a cause outside the model. */
bool simulation_poll(void);

/* Ends the timed part of the run, and adds up what happened. */
void simulation_total(struct run_totals *totals);
