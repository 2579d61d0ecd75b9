/* Sets Time Warp up, and hands the events to the workers and back. */
#include "sim/engine/warp/speculative.h"

#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/thread.h"
#include "sim/engine/warp/watchdog.h"
#include "sim/engine/warp/withdrawal.h"
#include "sim/engine/warp/worker.h"

/* With a history of a kilobyte or two each. */
enum { OBJECTS_THAT_FIT_THE_CACHE = 8192 };

/* How far ahead of a pass over the queue its events are fetched. */
enum { PREFETCHED_EVENTS = 16 };

struct warp warp;

static struct {
    unsigned most_workers;
    unsigned last_workers; /* for which the objects were dealt out */
    double latest_time;    /* of a committed event */
    double seconds;
    double began_at; /* 0 between stints */
} stints;

static pthread_barrier_t threads_meet;

static void choose_limits(const struct settings *settings)
{
    size_t available = MIN_OF(machine_memory_bytes(), machine_address_space_left());
    warp.memory_limit = settings->memory_limit;
    if (warp.memory_limit == 0)
        warp.memory_limit = MIN_OF(256 * MIB + 32 * MIB * warp.worker_count, available / 4);
}

static void choose_policy(const struct settings *settings)
{
    /* Events kept only for coasting forward may take a quarter. */
    history_rules_init(&warp.rules, settings, warp.memory_limit / 4 / simulation.model.objects,
                       sizeof(struct event));
    warp.rules.policy_states =
        must_map(simulation.model.objects, warp.rules.policy->state_size, "the objects");
    warp.copier = copier_policy_for(settings->copier);
    if (warp.copier != NULL)
        warp.copier_states =
            must_map(simulation.model.objects, sizeof *warp.copier_states, "the objects");
    warp.drops_idle_histories = simulation.model.objects > OBJECTS_THAT_FIT_THE_CACHE &&
                                warp.rules.is_adaptive && warp.copier == NULL;
}

void speculative_begin(unsigned most_workers)
{
    memset(&stints, 0, sizeof stints);
    stints.most_workers = most_workers;
    warp = (struct warp){0};
    in_turn_begin();
}

static void set_up(void)
{
    const struct settings *settings = &simulation.options.settings;
    uint32_t objects = simulation.model.objects;
    warp = (struct warp){.worker_count = stints.most_workers,
                         .end_time = settings->end_time,
                         .shuffle = settings->shuffle,
                         .ticks_per_microsecond = clock_ticks_per_second() / 1e6};
    choose_limits(settings);
    choose_policy(settings);
    warp.objects = must_map(objects, sizeof *warp.objects, "the objects");
    warp.owners = must_map(objects, sizeof *warp.owners, "the objects");
    warp.workers = must_allocate(warp.worker_count, sizeof *warp.workers, "the workers");
    FOR_EACH_WORKER (worker)
        worker_init(worker);
    withdrawal_begin();
}

/* ---- A stint ---- */

static void hand_out(struct queue *pending)
{
    (void)queue_first(pending);
    for (size_t index = 0; index < pending->count; index++) {
        __builtin_prefetch(
            pending->entries[MIN_OF(index + PREFETCHED_EVENTS, pending->count)].event);
        struct queue_entry entry = pending->entries[index];
        queue_add_entry(&owner_of(entry.event->receiver)->queue, entry);
    }
    queue_release(pending);
    queue_init(pending);
}

static void take_back(struct worker *worker, struct queue *pending)
{
    struct queue *queue = &worker->queue;
    (void)queue_first(queue);
    for (size_t index = 0; index < queue->count; index++) {
        __builtin_prefetch(queue->entries[MIN_OF(index + PREFETCHED_EVENTS, queue->count)].event);
        struct event *event = queue->entries[index].event;
        if (event->status == EVENT_CANCELLED) {
            event_release(&worker->pool, event);
            continue;
        }
        if (event->status != EVENT_PENDING)
            event->status = EVENT_PENDING;
        queue_add_entry(pending, queue->entries[index]);
    }
    queue_release(queue);
    queue_init(queue);
    notes_release(worker);
    worker->cancelled_in_queue = worker->collectable.count = 0;
    worker->is_retired = false;
}

/* After the run the pages stay as they are, for the report to map. */
static void release_histories(void)
{
    for (uint32_t number = 0; number < simulation.model.objects; number++) {
        struct object *object = &warp.objects[number];
        stints.latest_time = fmax(stints.latest_time, object->history.time);
        /* An audit saves an object that may have no history. */
        if (!object->is_tracked && !object->history.must_save)
            continue;
        history_release(&owner_of(number)->keeper, &object->history,
                        simulation.slots[number].memory);
        if (simulation.ending == ENDING_NONE)
            pagewarp_stop_tracking(simulation.slots[number].memory);
        object->is_tracked = object->is_collectable = object->history.must_save = false;
    }
}

static void *run_worker_thread(void *worker)
{
    sharing_join();
    pthread_barrier_wait(&threads_meet);
    pthread_barrier_wait(&threads_meet);
    if (!warp.is_over)
        worker_run(worker);
    pthread_barrier_wait(&threads_meet);
    return NULL;
}

/* Starting a thread writes to the program's data, so the commons are sealed after that. */
static void run_workers(unsigned workers, bool (*goes_on)(void))
{
    pthread_barrier_init(&threads_meet, NULL, workers);
    warp.workers->thread = pthread_self();
    for (uint32_t number = 1; number < workers; number++)
        warp.workers[number].thread = thread_start(run_worker_thread, &warp.workers[number], 0);
    watchdog_start();
    pthread_barrier_wait(&threads_meet);
    warp.is_over = !round_begin(goes_on);
    bool may_run = !warp.is_over;
    pthread_barrier_wait(&threads_meet);
    if (may_run)
        worker_run(warp.workers);
    else
        sharing_lift();
    watchdog_stop();
    pthread_barrier_wait(&threads_meet);
    for (uint32_t number = 1; number < workers; number++)
        pthread_join(warp.workers[number].thread, NULL);
    pthread_barrier_destroy(&threads_meet);
}

enum speculative_end speculative_run(unsigned workers, struct queue *pending, bool (*goes_on)(void))
{
    stints.began_at = clock_seconds();
    if (warp.workers == NULL)
        set_up();
    bool keeps_owners = workers == warp.active_count;
    warp.active_count = workers;
    if (!keeps_owners)
        balance_begin();
    pagewarp_expect_threads(workers);
    crowding_begin();
    hand_out(pending);
    run_workers(workers, goes_on);
    FOR_EACH_WORKER (worker)
        take_back(worker, pending);
    past_judge_replays(false);
    release_histories();
    stints.seconds += clock_seconds() - stints.began_at;
    stints.began_at = 0;
    if (!round_lost_guard())
        return SPECULATIVE_ASKED;
    return sharing_was_awaited() ? SPECULATIVE_AWAITED : SPECULATIVE_UNGUARDED;
}

/* ---- Counting ---- */

uint64_t speculative_events_kept(void)
{
    return warp.workers != NULL ? warp_events_kept() : 0;
}

static double seconds_of(double ticks)
{
    return ticks * 1e-6 / warp.ticks_per_microsecond;
}

struct speculative_losses speculative_losses(void)
{
    struct speculative_losses losses = {0};
    if (warp.workers == NULL)
        return losses;
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    losses.seconds[OBSTACLE_FAULTS] = 1e-9 * (double)stats.fault_nanoseconds;
    FOR_EACH_WORKER (worker) {
        const struct worker_counts *counts = &worker->counts;
        losses.seconds[OBSTACLE_FAULTS] += seconds_of((double)worker->keeper.totals.save_ticks);
        losses.seconds[OBSTACLE_ROLLBACKS] += seconds_of(
            (double)(worker->keeper.totals.restore_ticks + worker->keeper.totals.coast_ticks) +
            (double)counts->undone * worker->ticks_per_event);
    }
    losses.seconds[OBSTACLE_SHARED] = seconds_of((double)in_turn_costs.shared_ticks);
    losses.seconds[OBSTACLE_CALLS] = seconds_of((double)in_turn_costs.call_ticks);
    return losses;
}

static void add_worker(struct run_totals *totals, const struct worker *worker, double *busy)
{
    const struct worker_counts *counts = &worker->counts;
    totals->processed_events += worker_processed(worker);
    totals->undone_events += counts->undone;
    totals->coasted_events += worker->keeper.totals.coasted;
    totals->serial_events += counts->serial;
    totals->sequential_events += counts->sequential;
    totals->rollbacks += counts->rollbacks;
    *busy += seconds_of((double)counts->event_ticks);
    totals->seconds.saving += seconds_of((double)worker->keeper.totals.save_ticks);
    totals->seconds.restoring += seconds_of((double)worker->keeper.totals.restore_ticks);
    totals->seconds.coasting += seconds_of((double)worker->keeper.totals.coast_ticks);
}

void speculative_count(struct run_totals *totals)
{
    bool is_in_stint = stints.began_at != 0;
    double seconds = stints.seconds + (is_in_stint ? clock_seconds() - stints.began_at : 0);
    double busy = fmax(0, totals->wall_seconds - seconds);
    totals->speculative = true;
    totals->steering.speculating_seconds = fmin(seconds, totals->wall_seconds);
    totals->threads = stints.most_workers;
    totals->gvt_rounds = warp.rounds;
    totals->migrations = warp.migrations;
    totals->memory_limit = warp.memory_limit;
    for (uint32_t number = 0; number < warp.worker_count; number++)
        add_worker(totals, &warp.workers[number], &busy);
    totals->committed_events = totals->processed_events - totals->undone_events;
    totals->gvt = is_in_stint ? warp.gvt.time : fmax(totals->gvt, stints.latest_time);
    for (uint32_t number = 0; is_in_stint && number < warp.worker_count; number++)
        for (size_t index = 0; index < warp.workers[number].touched.count; index++)
            totals->committed_events -=
                past_count_uncommitted(warp.workers[number].touched.items[index]);

    totals->seconds.faults = (double)totals->library.fault_nanoseconds * 1e-9;
    totals->seconds.waiting = fmax(0, totals->wall_seconds * totals->threads - busy);
    totals->seconds.events = fmax(0, busy - totals->seconds.faults - totals->seconds.saving -
                                         totals->seconds.restoring - totals->seconds.coasting);
}

void speculative_end(void)
{
    if (warp.workers == NULL)
        return;
    uint32_t objects = simulation.model.objects;
    FOR_EACH_WORKER (worker)
        worker_release(worker);
    free(warp.workers);
    unmap(warp.owners, objects, sizeof *warp.owners);
    unmap(warp.objects, objects, sizeof *warp.objects);
    unmap(warp.rules.policy_states, objects, warp.rules.policy->state_size);
    unmap(warp.copier_states, objects, sizeof *warp.copier_states);
}
