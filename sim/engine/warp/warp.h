/* The state of a Time Warp run.
 *
 * Each object has one worker, which alone touches it, its events and its checkpoints. Workers talk
 * through mailboxes. In a round all of them stop, and the last to arrive may touch everything. */
#pragma once

#include "sim/engine/list.h"
#include "sim/engine/queue.h"
#include "sim/engine/simulation.h"
#include "sim/engine/warp/object.h"
#include "sim/techniques/copier/copier.h"

#include <math.h>
#include <pthread.h>
#include <stdatomic.h>

/* The one cache line of a worker that the others read and write between rounds. */
struct mailbox {
    _Alignas(CACHE_LINE) _Atomic(struct parcel *) parcels;
    _Atomic double time; /* about where the worker stands; only steers, and decides no commit */
};

struct worker_counts {
    uint64_t undone;
    uint64_t serial;
    uint64_t sequential; /* ran in turn only for an audit, or to bind a function */
    uint64_t rollbacks;
    uint64_t event_ticks; /* all of a batch: saving, restoring and coasting too */
    uint64_t throttled_ticks;
};

/* How far a worker may run ahead of the slowest, counted in its own events. */
struct window {
    double horizon; /* where the slowest of the others stood */
    double *times;  /* of the latest events, in a ring */
    uint32_t size;
    uint32_t next;
    uint64_t looked_at;
    uint64_t tuned_at;
    double waited; /* these two in ticks for each tuning, smoothed */
    double wasted;
    struct worker_counts counts_when_tuned;
    uint64_t rebuild_ticks_when_tuned;
};

/* The first replay that went another way; see past_judge_replays. */
struct divergence {
    bool has_happened;
    uint32_t object;
    uint32_t type;
    double time;
};

struct worker {
    struct mailbox mailbox;

    _Alignas(CACHE_LINE) struct queue queue;
    _Atomic uint64_t processed; /* the watchdog reads these two */
    atomic_bool is_in_batch;
    uint32_t number;
    uint32_t batch;
    struct window window;
    struct event *running;
    char *payload;
    size_t payload_capacity;

    struct history_keeper keeper;
    size_t alarm_bytes; /* holding more calls for a round */
    bool is_frugal;     /* holds so much that it runs only what is about to commit */

    double ticks_per_event; /* saving, restoring and coasting apart */
    struct worker_counts counts;
    struct event_pool pool;

    struct parcel **outgoing; /* by worker */
    struct list addressees;
    struct event *cancellations; /* to be carried out, linked by sibling */
    size_t cancelled_in_queue;
    struct list touched; /* objects that may have left the present since all last stood there */
    struct list collectable;
    struct list notes;
    struct list delayed;
    struct random_stream dice;

    struct divergence divergence;
    bool is_retired;
    uint32_t objects;
    uint64_t processed_when_balanced;
    uint64_t undone_when_balanced;
    pthread_t thread;
};

struct warp {
    struct object *objects;
    uint16_t *owners;
    struct worker *workers;
    uint32_t worker_count;
    uint32_t active_count; /* the workers after these have retired, or were not started */
    bool is_crowded;       /* more of them than cores */
    double end_time;
    double shuffle;
    double ticks_per_microsecond;

    const struct copier_policy *copier; /* NULL when off */
    struct copier_state *copier_states;
    size_t memory_limit;
    bool drops_idle_histories;

    /* Written in rounds. */
    _Alignas(CACHE_LINE) struct event_key gvt;
    uint64_t next_round_at;
    struct history_rules rules;
    uint64_t rounds;
    uint64_t migrations;
    bool is_over; /* the workers are to stop */

    _Alignas(CACHE_LINE) atomic_bool round_wanted;
};

extern struct warp warp;

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_WORKER(each)                                                                      \
    for (struct worker *each = warp.workers; (each) < warp.workers + warp.worker_count; (each)++)
#define FOR_EACH_ACTIVE_WORKER(each)                                                               \
    for (struct worker *each = warp.workers; (each) < warp.workers + warp.active_count; (each)++)
// NOLINTEND(bugprone-macro-parentheses)

static inline uint32_t object_number(const struct object *object)
{
    return (uint32_t)(object - warp.objects);
}

static inline struct object_slot *object_slot(const struct object *object)
{
    return &simulation.slots[object - warp.objects];
}

static inline struct worker *owner_of(uint32_t object)
{
    return &warp.workers[warp.owners[object]];
}

static inline uint64_t worker_processed(const struct worker *worker)
{
    return atomic_load_explicit(&worker->processed, memory_order_relaxed);
}

/* In a round. Some of them may yet be undone. */
static inline uint64_t warp_events_kept(void)
{
    uint64_t events = 0;
    FOR_EACH_WORKER (worker)
        events += worker_processed(worker) - worker->counts.undone;
    return events;
}

static inline void worker_count_event(struct worker *worker)
{
    atomic_store_explicit(&worker->processed, worker_processed(worker) + 1, memory_order_relaxed);
}

/* The worker's earliest event that is not cancelled, or NULL. */
ALWAYS_INLINE struct event *worker_first_event(struct worker *worker)
{
    struct event *event = queue_first(&worker->queue);
    while (event != NULL && UNLIKELY(event->status == EVENT_CANCELLED)) {
        queue_remove_first(&worker->queue);
        event_release(&worker->pool, event);
        worker->cancelled_in_queue--;
        event = queue_first(&worker->queue);
    }
    return event;
}

/* Events from the end time on never run, so they count as none. */
static inline double worker_next_time(struct worker *worker)
{
    const struct event *event = worker_first_event(worker);
    return event == NULL || event->key.time >= warp.end_time ? INFINITY : event->key.time;
}

static inline void worker_publish_time(struct worker *worker)
{
    double time = worker_next_time(worker);
    if (atomic_load_explicit(&worker->mailbox.time, memory_order_relaxed) != time)
        atomic_store_explicit(&worker->mailbox.time, time, memory_order_relaxed);
}

static inline uint64_t ticks_in_microseconds(double microseconds)
{
    return (uint64_t)(microseconds * warp.ticks_per_microsecond);
}
