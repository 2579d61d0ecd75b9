/* What all parts of a Time Warp run know. Workers only read it; it changes in rounds.
 *
 * Each object has one worker, which alone touches it, its events and its checkpoints. Workers talk
 * through mailboxes. In a round all of them stop, and do what the main thread asks of them. */
#pragma once

#include "sim/engine/simulation.h"
#include "sim/engine/warp/object.h"
#include "sim/techniques/copier/copier.h"

struct warp {
    struct object *objects;
    struct worker *workers;
    uint32_t worker_count;
    uint32_t active_count; /* the workers after these were not started */
    bool is_crowded;       /* more of them than cores */
    double end_time;
    double shuffle;
    double ticks_per_microsecond;

    const struct copier_policy *copier; /* NULL when off */
    struct copier_state *copier_states;
    size_t memory_limit;
    bool drops_idle_histories;
    struct history_rules rules;

    _Alignas(CACHE_LINE) struct event_key gvt;
    uint64_t rounds;

    /* It grows when a cause for withholding events has gone, such as an unbound function. All that
     * are withheld then get another try, or each would cost a round of its own. */
    uint8_t pardons;
};

extern struct warp warp;

static inline uint32_t object_number(const struct object *object)
{
    return (uint32_t)(object - warp.objects);
}

static inline struct object_slot *object_slot(const struct object *object)
{
    return &simulation.slots[object - warp.objects];
}

static inline uint64_t ticks_in_microseconds(double microseconds)
{
    return (uint64_t)(microseconds * warp.ticks_per_microsecond);
}

static inline double microseconds_in_ticks(double ticks)
{
    return ticks / warp.ticks_per_microsecond;
}

static inline void warp_withhold(struct event *event)
{
    event->status = EVENT_WITHHELD;
    event->closed_address = NULL;
    event->pardons = warp.pardons;
}
