/* The run under way: what the sequential and the speculative executor share. */
#pragma once

#include "sim/engine/engine.h"
#include "sim/engine/event_pool.h"
#include "sim/engine/execution.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/report/totals.h"

/* All that running an event needs of its object, in one cache line. */
struct object_slot {
    _Alignas(CACHE_LINE) struct object_vars vars;
    pagewarp_object *memory; /* NULL where the library is not in use */
};

struct simulation {
    struct model model;
    struct run_options options;
    struct object_slot *slots;
    bool has_memories;

    /* The executor's: adds what it has counted. It may be called in the middle of a final event. */
    void (*count)(struct run_totals *totals);

    /* The same, once no event will run again. */
    void (*explain)(struct run_totals *totals);

    /* The speculative executor's: leaves an event that may be undone, and does not return. */
    void (*withdraw)(void);

    _Alignas(CACHE_LINE) uint32_t objects_unfinished;
    enum ending ending;
};

extern struct simulation simulation;

/* With memories, starts the library and gives each object its own. The slots stay after the run,
 * for exit handlers to read. */
void simulation_create_objects(bool with_memories);

/* Runs an event that will never be undone, and leaves what it sent in execution.sent. */
void simulation_run_final(struct event *event);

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
