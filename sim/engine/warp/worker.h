/* A worker: the parts that one thread needs to run its objects. Each part's file changes only its
 * own field, and no other thread touches any, except in a round or where a field says so. */
#pragma once

#include "sim/engine/warp/horizon.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/owners.h"
#include "sim/engine/warp/shuffle.h"
#include "sim/engine/warp/warp.h"
#include "sim/engine/warp/window.h"

#include <math.h>
#include <pthread.h>

struct worker_counts {
    uint64_t undone;
    uint64_t serial;
    uint64_t sequential; /* ran in turn only to bind a function, or after a conflict */
    uint64_t rollbacks;
    uint64_t event_ticks; /* all of a batch: saving, restoring and coasting too */
};

/* An object is on each of these lists of its worker while it has the flag of that name. */
struct object_lists {
    struct list tracked;
    struct list touched;
    struct list collectable;
    size_t next_collected; /* where the last pass over it stopped, */
    uint64_t collected_at; /* and the events processed by then */
};

struct worker {
    _Alignas(CACHE_LINE) _Atomic uint64_t processed; /* the watchdog reads these two */
    atomic_bool is_in_batch;
    uint32_t number;
    struct worker_counts counts;
    double ticks_per_event; /* saving, restoring and coasting apart */

    struct queue queue;
    struct event *running;
    struct event *cancellations; /* to be carried out, linked by sibling */
    size_t cancelled_in_queue;
    char *payload; /* the running event's copy */
    size_t payload_capacity;

    struct window window;
    uint64_t looked_at; /* the events processed when it last looked at the horizon */
    uint64_t slow_at;   /* the end of its last slow batch */
    struct history_keeper keeper;
    struct event_pool pool;
    struct post post;
    struct object_lists lists;
    struct holding holding;
    struct shuffle shuffle;
    pthread_t thread;
    struct notes notes;
};

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_WORKER(each)                                                                      \
    for (struct worker *each = warp.workers; (each) < warp.workers + warp.worker_count; (each)++)
#define FOR_EACH_ACTIVE_WORKER(each)                                                               \
    for (struct worker *each = warp.workers; (each) < warp.workers + warp.active_count; (each)++)
// NOLINTEND(bugprone-macro-parentheses)

/* Makes warp.worker_count workers, with their mailboxes. */
void workers_init(const struct history_client *client);
void workers_release(void);

/* In a round. Some of them may yet be undone. */
uint64_t warp_events_kept(void);

/* The first thing that is wrong, in words, or NULL. Walks all that the worker has. */
const char *worker_find_flaw(struct worker *worker);

static inline struct worker *owner_of(uint32_t object)
{
    return &warp.workers[owners[object]];
}

static inline uint64_t worker_processed(const struct worker *worker)
{
    return atomic_load_explicit(&worker->processed, memory_order_relaxed);
}

static inline void worker_count_event(struct worker *worker)
{
    atomic_store_explicit(&worker->processed, worker_processed(worker) + 1, memory_order_relaxed);
}

static inline void worker_track(struct worker *worker, struct object *object)
{
    if (!object->is_tracked)
        list_add(&worker->lists.tracked, object);
    object->is_tracked = true;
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
    mail_publish_time(&worker->post, worker_next_time(worker));
}

static inline void worker_look(struct worker *worker, bool is_held_up)
{
    worker->window.horizon = horizon_find(worker->number, is_held_up);
    worker->looked_at = worker_processed(worker);
}

/* Sends a pending event on its way to its object's worker. */
static inline void worker_route(struct worker *worker, struct queue_entry entry)
{
    uint32_t owner = owners[entry.event->receiver];
    if (owner == worker->number)
        queue_add_entry(&worker->queue, entry);
    else
        mail_post(&worker->post, owner, entry);
}
