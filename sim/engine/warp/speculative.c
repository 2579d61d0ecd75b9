/* Sets a Time Warp run up, runs it and takes it down. */
#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/executors.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/history.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/thread.h"
#include "sim/engine/warp/watchdog.h"
#include "sim/engine/warp/withdrawal.h"
#include "sim/engine/warp/worker.h"
#include "sim/report/report.h"

struct warp warp;

static void choose_limits(const struct settings *settings)
{
    size_t available = MIN_OF(machine_memory_bytes(), machine_address_space_left());
    warp.memory_limit = settings->memory_limit;
    if (warp.memory_limit == 0)
        warp.memory_limit = MIN_OF(256 * MIB + 32 * MIB * warp.worker_count, available / 4);
    /* Events kept only for coasting forward may take a quarter. */
    warp.segment_limit = warp.memory_limit / 4 / simulation.model.objects;
    warp.limits.affordable = (uint32_t)CLAMP(warp.segment_limit / sizeof(struct event), 1, 1 << 20);
}

static void choose_policy(const struct settings *settings)
{
    /* A trail is walked back to any event, so each event needs its mark in it. */
    bool marks_each_event = settings->mode == MODE_BACKTRAIL;
    warp.policy = interval_policy_for(marks_each_event ? INTERVAL_FIXED : settings->interval);
    if (warp.policy == NULL)
        message_fatal("this build lacks the chosen PAGEWARP_INTERVAL");
    warp.limits.fixed_events = marks_each_event ? 1 : settings->interval_events;
    warp.policy_states =
        must_allocate(simulation.model.objects, warp.policy->state_size, "the objects");
    warp.copier = copier_policy_for(settings->copier);
    if (warp.copier != NULL)
        warp.copier_states =
            must_allocate(simulation.model.objects, sizeof *warp.copier_states, "the objects");
}

static void set_up(unsigned threads)
{
    const struct settings *settings = &simulation.options.settings;
    uint32_t objects = simulation.model.objects;
    warp = (struct warp){.worker_count = threads,
                         .active_count = threads,
                         .end_time = settings->end_time,
                         .shuffle = settings->shuffle,
                         .ticks_per_microsecond = clock_ticks_per_second() / 1e6};
    simulation_create_memories();
    choose_limits(settings);
    choose_policy(settings);
    warp.objects = must_allocate(objects, sizeof *warp.objects, "the objects");
    warp.owners = must_allocate(objects, sizeof *warp.owners, "the objects");
    warp.workers = must_allocate(threads, sizeof *warp.workers, "the workers");
    FOR_EACH_WORKER (worker)
        worker_init(worker);
    balance_begin();
    crowding_begin();
    round_begin();
    withdrawal_begin();
}

static void init_objects(void)
{
    execution.pool = &warp.workers->pool;
    for (uint32_t number = 0; number < simulation.model.objects; number++) {
        struct object *object = &warp.objects[number];
        object->memory = simulation.memories[number];
        object->must_save = true;
        struct event *sent = simulation_init_object(number, &object->vars);
        for (; sent != NULL; sent = sent->sibling)
            queue_add(&owner_of(sent->receiver)->queue, sent);
    }
}

static void add_worker(struct run_totals *totals, const struct worker *worker)
{
    const struct worker_counts *counts = &worker->counts;
    double seconds_per_tick = 1e-6 / warp.ticks_per_microsecond;
    totals->processed_events += worker_processed(worker);
    totals->undone_events += counts->undone;
    totals->coasted_events += counts->coasted;
    totals->serial_events += counts->serial;
    totals->rollbacks += counts->rollbacks;
    totals->seconds.events += (double)counts->event_ticks * seconds_per_tick;
    totals->seconds.saving += (double)counts->save_ticks * seconds_per_tick;
    totals->seconds.restoring += (double)counts->restore_ticks * seconds_per_tick;
    totals->seconds.coasting += (double)counts->coast_ticks * seconds_per_tick;
}

static void count(struct run_totals *totals)
{
    totals->speculative = true;
    totals->threads = warp.worker_count;
    totals->gvt_rounds = warp.rounds;
    totals->migrations = warp.migrations;
    totals->memory_limit = warp.memory_limit;
    FOR_EACH_WORKER (worker)
        add_worker(totals, worker);
    totals->committed_events = totals->processed_events - totals->undone_events;
    totals->gvt = warp.is_over ? 0 : warp.gvt.time;
    for (uint32_t number = 0; number < simulation.model.objects; number++) {
        if (warp.is_over)
            totals->gvt = fmax(totals->gvt, warp.objects[number].time);
        else
            totals->committed_events -= history_count_uncommitted(&warp.objects[number]);
    }

    double busy = totals->seconds.events;
    totals->seconds.faults = (double)totals->library.fault_nanoseconds * 1e-9;
    totals->seconds.waiting = fmax(0, totals->wall_seconds * warp.worker_count - busy);
    totals->seconds.events = fmax(0, busy - totals->seconds.faults - totals->seconds.saving -
                                         totals->seconds.restoring - totals->seconds.coasting);
}

static pthread_barrier_t watchdog_gone;

static void *run_worker_thread(void *worker)
{
    worker_run(worker);
    pthread_barrier_wait(&watchdog_gone);
    return NULL;
}

static void run_workers(void)
{
    pthread_barrier_init(&watchdog_gone, NULL, warp.worker_count);
    pagewarp_begin_speculation();
    warp.workers->thread = pthread_self();
    for (uint32_t number = 1; number < warp.worker_count; number++)
        warp.workers[number].thread = thread_start(run_worker_thread, &warp.workers[number], 0);
    watchdog_start();
    worker_run(warp.workers);
    watchdog_stop();
    pthread_barrier_wait(&watchdog_gone);
    for (uint32_t number = 1; number < warp.worker_count; number++)
        pthread_join(warp.workers[number].thread, NULL);
    pthread_barrier_destroy(&watchdog_gone);
    rollback_everything_to(&warp.gvt, NULL);
}

static void take_down(void)
{
    for (uint32_t number = 0; number < simulation.model.objects; number++)
        history_release(owner_of(number), &warp.objects[number]);
    FOR_EACH_WORKER (worker)
        worker_release(worker);
    free(warp.workers);
    free(warp.owners);
    free(warp.objects);
    free(warp.policy_states);
    free(warp.copier_states);
}

void speculative_run(unsigned threads, struct run_totals *totals)
{
    simulation.count = count;
    set_up(threads);
    init_objects();
    report_start_clock();
    if (simulation_poll())
        warp.is_over = true;
    else
        run_workers();
    simulation_total(totals);
    for (uint32_t number = 0; simulation.model.has_fini && number < totals->objects; number++)
        simulation_finish_object(number, &warp.objects[number].vars, totals->gvt);
    take_down();
}
