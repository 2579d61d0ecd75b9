/* Sets Time Warp up, and adds up what its workers have counted. */
#include "sim/engine/warp/speculative.h"

#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/placement/placement.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/harvest.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/migration.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/round.h"
#include "sim/engine/warp/stint.h"
#include "sim/engine/warp/watchdog.h"
#include "sim/engine/warp/withdrawal.h"

/* With a history of a kilobyte or two each. */
enum { OBJECTS_THAT_FIT_THE_CACHE = 8192 };

/* By default speculation may hold this much, but at most a quarter of what there is. */
#define MEMORY_FOR_ALL (256 * MIB)
#define MEMORY_PER_WORKER (32 * MIB)

static struct {
    unsigned most_workers;
    double latest_time; /* of a committed event */
    double seconds;
    double began_at; /* 0 between stints */
} stints;

static void choose_limits(const struct settings *settings)
{
    size_t available = MIN_OF(machine_memory_bytes(), machine_address_space_left());
    warp.memory_limit = settings->memory_limit;
    if (warp.memory_limit == 0)
        warp.memory_limit =
            MIN_OF(MEMORY_FOR_ALL + MEMORY_PER_WORKER * warp.worker_count, available / 4);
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
    owners_init(objects);
    workers_init(&past_client);
    FOR_EACH_WORKER (worker)
        event_pool_share(execution.pool, &worker->pool, warp.worker_count + 1 - worker->number);
    gvt_init();
    harvest_init();
    migration_init();
    withdrawal_begin();
}

enum sharing_start speculative_run(unsigned workers, struct queue *pending, bool (*goes_on)(void))
{
    stints.began_at = clock_seconds();
    if (warp.workers == NULL)
        set_up();
    pagewarp_expect_threads(workers);
    stints.latest_time = fmax(stints.latest_time, stint_run(workers, pending, goes_on));
    stints.seconds += clock_seconds() - stints.began_at;
    stints.began_at = 0;
    return round_last_start();
}

void speculative_run_init(unsigned workers, struct queue *pending, bool (*goes_on)(void),
                          double seconds_each)
{
    set_up();
    /* Fresh memory can make one take several times as long as another. */
    watchdog_allow(ticks_in_microseconds(4e6 * seconds_each));
    (void)speculative_run(workers, pending, goes_on);
    watchdog_forget_patience();
    speculative_end();
    speculative_begin(stints.most_workers);
}

unsigned speculative_workers_worth_keeping(void)
{
    return crowding_verdict();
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

struct speculative_times speculative_times(void)
{
    if (warp.workers == NULL)
        return (struct speculative_times){0};
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    struct speculative_times times = {.tracking = 1e-9 * (double)stats.fault_nanoseconds,
                                      .asleep = seconds_of((double)crew_ticks_asleep()),
                                      .shared = seconds_of((double)in_turn_costs.shared_ticks),
                                      .calls = seconds_of((double)in_turn_costs.call_ticks)};
    FOR_EACH_WORKER (worker) {
        times.processed += worker_processed(worker);
        times.undone += worker->counts.undone;
        times.busy += seconds_of((double)worker->counts.event_ticks);
        times.tracking += seconds_of((double)worker->keeper.totals.save_ticks);
        times.first_saves += seconds_of((double)worker->keeper.totals.first_save_ticks);
        times.rebuilding += seconds_of(
            (double)(worker->keeper.totals.restore_ticks + worker->keeper.totals.coast_ticks));
    }
    return times;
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

static _Atomic uint64_t uncommitted;

static void add_uncommitted(uint32_t number)
{
    const struct list *touched = &warp.workers[number].lists.touched;
    uint64_t count = 0;
    for (size_t index = 0; index < touched->count; index++)
        count += past_count_uncommitted(touched->items[index]);
    uncommitted += count;
}

/* In the middle of a final event nothing is touched, and the crew is left alone. */
static uint64_t count_uncommitted(void)
{
    bool any_touched = false;
    FOR_EACH_ACTIVE_WORKER (worker)
        any_touched |= worker->lists.touched.count > 0;
    uncommitted = 0;
    if (any_touched)
        crew_run(add_uncommitted);
    return uncommitted;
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
    totals->migrations = warp.workers != NULL ? migration_count() : 0;
    totals->memory_limit = warp.memory_limit;
    for (uint32_t number = 0; warp.workers != NULL && number < warp.worker_count; number++)
        add_worker(totals, &warp.workers[number], &busy);
    totals->committed_events = totals->processed_events - totals->undone_events;
    totals->gvt = is_in_stint ? warp.gvt.time : fmax(totals->gvt, stints.latest_time);
    if (is_in_stint)
        totals->committed_events -= count_uncommitted();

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
    placement_release();
    migration_release();
    harvest_release();
    gvt_release();
    workers_release();
    owners_release(objects);
    unmap(warp.objects, objects, sizeof *warp.objects);
    unmap(warp.rules.policy_states, objects, warp.rules.policy->state_size);
    unmap(warp.copier_states, objects, sizeof *warp.copier_states);
}
