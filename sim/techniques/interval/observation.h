/* The observation periods by which the papers' adaptive rules divide an object's events. */
#pragma once

#include "sim/techniques/interval/interval.h"

enum { OBSERVATION_EVENTS = 500 };

/* Zeroed, it is at the start of the first period. */
struct observation {
    struct interval_history at_start;
    uint64_t last_cost;
    bool has_last_cost;
};

static inline bool observation_is_over(const struct observation *observation,
                                       const struct interval_history *history)
{
    return history->events - observation->at_start.events >= OBSERVATION_EVENTS;
}

/* Starts the next period, and returns what happened in the one that ends. */
static inline struct interval_history observation_restart(struct observation *observation,
                                                          const struct interval_history *history)
{
    struct interval_history before = observation->at_start;
    observation->at_start = *history;
    return (struct interval_history){
        .events = history->events - before.events,
        .rollbacks = history->rollbacks - before.rollbacks,
        .saves = history->saves - before.saves,
        .save_ticks = history->save_ticks - before.save_ticks,
        .coasted_events = history->coasted_events - before.coasted_events,
        .coast_ticks = history->coast_ticks - before.coast_ticks,
    };
}

/* Whether saving and coasting took longer in this period than in the one before. Ask once each. */
static inline bool observation_cost_rose(struct observation *observation,
                                         const struct interval_history *period)
{
    uint64_t cost = period->save_ticks + period->coast_ticks;
    bool rose = observation->has_last_cost && cost > observation->last_cost;
    observation->last_cost = cost;
    observation->has_last_cost = true;
    return rose;
}
