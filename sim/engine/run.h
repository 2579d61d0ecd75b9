/* The run under way: what the sequential and the speculative executor share. */
#pragma once

#include "sim/engine/model.h"
#include "sim/engine/object_vars.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/report/totals.h"

/* All that running an event needs of its object, in one cache line. */
struct object_slot {
    _Alignas(CACHE_LINE) struct object_vars vars;
    pagewarp_object *memory; /* NULL where the library is not in use */
    bool must_wait;          /* these two are for sim/engine/sharing */
    bool has_stand_ins;
};

struct simulation {
    struct model model;
    struct run_options options;
    struct object_slot *slots;
    bool has_memories;
    bool is_in_init; /* the workers run INIT and no other event, and nothing runs in turn */

    /* The executor's: adds what it has counted. It may be called in the middle of a final event. */
    void (*count)(struct run_totals *totals);

    /* The same, once no event will run again. */
    void (*explain)(struct run_totals *totals);

    /* The speculative executor's: leaves an event that may be undone, and does not return. */
    void (*withdraw)(void);

    /* See saving.h. True ends the run as the wall timeout does. */
    bool (*wants_pause)(double wall_seconds);
    bool may_go_on; /* after an ending, so the executors must leave all in order */

    _Alignas(CACHE_LINE) uint32_t objects_unfinished;
    enum ending ending;
};

extern struct simulation simulation;
