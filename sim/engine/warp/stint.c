/* Starts and stops the threads, and hands the events to the workers and back. */
#include "sim/engine/warp/stint.h"

#include "sim/engine/placement/placement.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/event_loop.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/migration.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/thread.h"
#include "sim/engine/warp/watchdog.h"

/* How far ahead of a pass over objects they are fetched. */
enum { PREFETCHED = 16 };

static struct {
    const struct queue *pending;
    double latest_times[ENGINE_MAX_THREADS];
} stint;

/* ---- Handing out ---- */

static void deal_objects(uint32_t number)
{
    warp.workers[number].holding = owners_deal(number, warp.active_count, simulation.model.objects);
}

static void route(struct queue_entry entry, void *worker)
{
    worker_route(worker, entry);
}

static void route_share_of_events(struct worker *worker)
{
    queue_visit_part(stint.pending, worker->number, warp.active_count, route, worker);
}

static void hand_out(struct queue *pending, bool keeps_owners)
{
    if (!keeps_owners) {
        crew_run(deal_objects);
        migration_restart();
    }
    stint.pending = pending;
    gvt_settle(route_share_of_events);
    queue_clear(pending);
}

/* ---- Taking back ---- */

static bool is_over_for_good(void)
{
    return simulation.ending != ENDING_NONE && !simulation.may_go_on;
}

/* After the run the checkpoints stay, for the report to map. */
static void release_object(struct worker *worker, struct object *object)
{
    pagewarp_object *memory = object_slot(object)->memory;
    history_release(&worker->keeper, &object->history, memory);
    if (!is_over_for_good())
        pagewarp_forget(memory, NULL);
    object->is_tracked = object->is_collectable = false;
}

/* After the run, the pools give everything back at one stroke. */
static bool must_clear_up(void)
{
    return !is_over_for_good() || event_pool_has_used_malloc();
}

static void clear_up(uint32_t number)
{
    struct worker *worker = &warp.workers[number];
    struct list *tracked = &worker->lists.tracked;
    double latest_time = 0;
    for (size_t index = 0; index < tracked->count; index++) {
        __builtin_prefetch(tracked->items[MIN_OF(index + PREFETCHED, tracked->count - 1)], 1);
        struct object *object = tracked->items[index];
        latest_time = fmax(latest_time, object->history.time);
        if (must_clear_up())
            release_object(worker, object);
    }
    stint.latest_times[number] = latest_time;
    if (!must_clear_up())
        return;
    tracked->count = worker->lists.collectable.count = 0;
    notes_release_all(&worker->notes);
    rollback_sweep(worker);
    INVARIANT(worker->keeper.held_bytes == 0);
}

static void add_to(struct queue_entry entry, void *queue)
{
    queue_add_entry(queue, entry);
}

static double take_back(struct queue *pending)
{
    double latest_time = 0;
    crew_run(clear_up);
    FOR_EACH_ACTIVE_WORKER (worker) {
        latest_time = fmax(latest_time, stint.latest_times[worker->number]);
        if (must_clear_up())
            queue_visit(&worker->queue, add_to, pending);
        queue_clear(&worker->queue);
    }
    return latest_time;
}

/* ---- The threads ---- */

static void *run_thread(void *argument)
{
    struct worker *worker = argument;
    sharing_join();
    crew_serve(worker->number);
    if (!round_was_last())
        event_loop_run(worker);
    sharing_leave();
    return NULL;
}

/* Starting a thread writes to the program's data, so the commons are sealed after that. */
double stint_run(uint32_t workers, struct queue *pending, bool (*goes_on)(void))
{
    bool keeps_owners = workers == warp.active_count;
    warp.active_count = workers;
    crowding_begin();
    placement_begin();
    warp.workers->thread = pthread_self();
    for (uint32_t number = 1; number < workers; number++)
        warp.workers[number].thread = thread_start(run_thread, &warp.workers[number], 0);
    watchdog_start();
    sharing_join();
    crew_gather();
    hand_out(pending, keeps_owners);
    if (round_begin(goes_on))
        event_loop_run(warp.workers);
    placement_free_main();
    sharing_lift();
    watchdog_stop();
    past_judge_replays(false);
    double latest_time = take_back(pending);
    round_end();
    for (uint32_t number = 1; number < workers; number++)
        thread_join(warp.workers[number].thread);
    return latest_time;
}
