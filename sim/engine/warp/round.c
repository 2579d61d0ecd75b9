/* The leader's work in a round, and how often rounds are held. */
#include "sim/engine/warp/round.h"

#include "base/clock.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/barrier.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/shuffle.h"

/* In microseconds. Stopping takes at most about one part in PERIODS_PER_STOP of the time. */
enum { SHORTEST_PERIOD = 250, LONGEST_PERIOD = 10000, LONGEST_SERIAL_STRETCH = 2000 };
enum { PERIODS_PER_STOP = 100, SPIN_BEFORE_SLEEP = 300, FAULT_PRICE_PERIOD = 5000 };

/* Withdrawing an event costs about this many microseconds, on top of running it twice. */
#define WITHDRAWAL_COST 20.0

static struct {
    struct barrier barrier;
    _Atomic uint64_t wanted_at;
    double stop_ticks;
    double serial_credit; /* events that may yet run as final without need */
    uint64_t serial_events;
    uint64_t priced_at;
    struct pagewarp_stats priced;
    double nanoseconds_per_logged_byte;
} rounds;

void round_begin(void)
{
    rounds.stop_ticks = rounds.serial_credit = 0;
    rounds.serial_events = 0;
    warp.next_round_at = 0;

    /* Mode instrumented copies chunks during events, where no clock can tell it from the model. */
    struct pagewarp_costs costs;
    bool is_priced = simulation.options.settings.mode == MODE_INSTRUMENTED &&
                     pagewarp_get_costs(&costs, sizeof costs) == 0;
    rounds.nanoseconds_per_logged_byte = is_priced ? costs.copy_page / (double)costs.page_bytes : 0;
}

/* NULL when no event is left. */
static struct worker *find_gvt(void)
{
    struct worker *earliest = NULL;
    warp.gvt = (struct event_key){.time = warp.end_time};
    FOR_EACH_WORKER (worker) {
        const struct event *first = worker_first_event(worker);
        if (first != NULL && (earliest == NULL || key_is_before(&first->key, &warp.gvt))) {
            earliest = worker;
            warp.gvt = first->key;
        }
    }
    if (earliest == NULL)
        warp.gvt.time = INFINITY;
    return earliest;
}

static uint64_t events_kept(void)
{
    uint64_t events = 0;
    FOR_EACH_WORKER (worker)
        events += worker_processed(worker) - worker->counts.undone;
    return events;
}

/* Where irrevocable events come thick, running those between them as final too is cheaper than
 * starting and stopping the workers for each. */
static void run_final(struct worker *worker)
{
    double worthwhile = 2 + WITHDRAWAL_COST * warp.ticks_per_microsecond / worker->ticks_per_event;
    rounds.serial_credit--;
    if (!in_turn_run(worker))
        return;
    uint64_t events = events_kept();
    if (rounds.serial_events != 0 && (double)events - (double)rounds.serial_events < worthwhile)
        rounds.serial_credit = worthwhile;
    rounds.serial_events = events;
}

static void commit(void)
{
    uint64_t start = clock_ticks();
    for (;;) {
        struct worker *earliest = find_gvt();
        if (simulation.ending != ENDING_NONE || notes_commit())
            return;
        if (earliest == NULL || warp.gvt.time >= warp.end_time) {
            simulation.ending = earliest == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
            return;
        }
        if (queue_first(&earliest->queue)->status != EVENT_WITHHELD && rounds.serial_credit <= 0)
            return;
        if (clock_ticks() - start > ticks_in_microseconds(LONGEST_SERIAL_STRETCH)) {
            if (simulation_poll())
                return;
            start = clock_ticks();
        }
        run_final(earliest);
        if (simulation.ending != ENDING_NONE)
            return;
        rollback_settle();
    }
}

static void price_faults(uint64_t now)
{
    if (now - rounds.priced_at < ticks_in_microseconds(FAULT_PRICE_PERIOD))
        return;
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    uint64_t saves = stats.checkpoints_full + stats.checkpoints_incremental -
                     rounds.priced.checkpoints_full - rounds.priced.checkpoints_incremental;
    if (saves < 8)
        return;
    double nanoseconds = (double)(stats.fault_nanoseconds - rounds.priced.fault_nanoseconds);
    nanoseconds += rounds.nanoseconds_per_logged_byte *
                   (double)(stats.bytes_incremental - rounds.priced.bytes_incremental);
    warp.fault_ticks_per_save = ticks_in_microseconds(nanoseconds / 1000 / (double)saves);
    rounds.priced = stats;
    rounds.priced_at = now;
}

static void plan_next_round(uint64_t stop_ticks)
{
    /* One stop that met a descheduled thread says little about the next. */
    double plausible = 4 * rounds.stop_ticks + warp.ticks_per_microsecond;
    rounds.stop_ticks += (fmin((double)stop_ticks, plausible) - rounds.stop_ticks) / 8;
    double longest = fmax(LONGEST_PERIOD * warp.ticks_per_microsecond,
                          fmin(PERIODS_PER_STOP / 2.0 * warp.workers->ticks_per_event,
                               25 * LONGEST_PERIOD * warp.ticks_per_microsecond));
    double period = CLAMP(PERIODS_PER_STOP * rounds.stop_ticks,
                          SHORTEST_PERIOD * warp.ticks_per_microsecond, longest);
    uint64_t now = clock_ticks();
    price_faults(now);
    warp.next_round_at = now + (uint64_t)period;
    atomic_store_explicit(&warp.round_wanted, false, memory_order_relaxed);
}

static void lead(void)
{
    pagewarp_end_speculation();
    warp.rounds++;
    FOR_EACH_WORKER (worker)
        (void)shuffle_release_all(worker);
    rollback_settle();
    uint64_t stop_ticks = clock_ticks() - rounds.wanted_at;
    commit();
    warp.is_over = simulation.ending != ENDING_NONE || simulation_poll();
    if (warp.is_over)
        return;
    crowding_check();
    balance_load();
    FOR_EACH_WORKER (worker)
        worker_publish_time(worker);
    plan_next_round(stop_ticks);
    pagewarp_begin_speculation();
}

void round_join(void)
{
    if (!atomic_exchange(&warp.round_wanted, true))
        rounds.wanted_at = clock_ticks();
    uint64_t spin_ticks = warp.is_crowded ? 0 : ticks_in_microseconds(SPIN_BEFORE_SLEEP);
    if (barrier_arrive(&rounds.barrier, warp.active_count, spin_ticks)) {
        lead();
        barrier_open(&rounds.barrier);
    }
}
