/* The sequential executor, whose answer is the right one by definition. It is also where a run with
 * the library stands whenever nothing speculates. */
#pragma once

#include "sim/engine/event_pool.h"
#include "sim/engine/queue.h"

struct sequential {
    struct queue queue; /* every pending event, unless the workers have taken them */
    struct event_pool pool;
    uint64_t events;
    double time;
};

extern struct sequential sequential;

void sequential_begin(void);

/* Runs events until the run ends, or until goes_on, which is asked often, says no. */
void sequential_run(bool (*goes_on)(void));

/* The same to the end, through a function that stands in for simulation_run_final. */
void sequential_run_through(void (*run)(struct event *event));

void sequential_end(void);
