/* PHOLD under Time Warp on an imagined machine, where every cost is exact and every run repeats.
 * The interval rules are the engine's own, so what they do here is not due to a noisy clock. */
#pragma once

#include "sim/techniques/interval/interval.h"

/* An event costs 1, as does coasting over one. */
struct ideal_setup {
    const struct interval_policy *policy;
    uint32_t fixed_events;
    unsigned processors; /* up to 32, which is the number of objects */
    double save_cost;
    double latency; /* between processors */
    uint64_t events;
};

struct ideal_result {
    double speed; /* committed events in the time of one */
    double interval;
    double coasted_per_restore;
    double restores_per_event;
};

/* A save costs as much as an event on both. The first rolls back as often as the engine does on two
 * cores. The second has the paper's four processors, and messages as slow as a network's. */
extern const struct ideal_setup ideal_seldom_rolls_back;
extern const struct ideal_setup ideal_often_rolls_back;

struct ideal_result ideal_machine_run(struct ideal_setup setup);

/* Event history with an alpha that never moves: fixed_events tenths. */
extern const struct interval_policy ideal_fixed_alpha;

/* The fastest of the setup's policy with each fixed_events from 1 to the most. */
struct ideal_result ideal_machine_best(struct ideal_setup setup, uint32_t most);
