/* The order of a round's steps. The main thread always leads, so that an event which runs in turn
 * finds the thread that it would find in a sequential run. */
#include "sim/engine/warp/round.h"

#include "base/clock.h"
#include "sim/engine/placement/placement.h"
#include "sim/engine/warp/commit.h"
#include "sim/engine/warp/crew.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/harvest.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/migration.h"
#include "sim/engine/warp/pacing.h"
#include "sim/engine/warp/past.h"
#include "sim/engine/warp/safe_points.h"

struct round_clock round_clock;

static struct {
    _Atomic uint64_t wanted_at;
    struct pacing pacing;
    bool (*goes_on)(void);
    enum sharing_start start;
    bool is_over;
} rounds;

static bool let_workers_run(void)
{
    static const struct sharing_scheduler scheduler = {crew_run, warp_events_kept, harvest_redo};
    rounds.start = sharing_start_workers(&scheduler, warp.active_count);
    if (rounds.start != SHARING_STARTED)
        return false;
    warp.rules.epoch += sharing_take_change();
    pagewarp_begin_speculation();
    horizon_restart(warp.gvt.time);
    atomic_store_explicit(&round_clock.is_wanted, false, memory_order_relaxed);
    crew_dismiss();
    return true;
}

bool round_begin(bool (*goes_on)(void))
{
    rounds.goes_on = goes_on;
    rounds.pacing = (struct pacing){0};
    rounds.is_over = false;
    round_clock.next_at = 0;
    warp.gvt = (struct event_key){0};
    (void)gvt_find();
    return let_workers_run();
}

static void plan_next(uint64_t stop_ticks, bool has_run_in_turn)
{
    uint64_t now = clock_ticks();
    double stop = microseconds_in_ticks((double)stop_ticks);
    double round = has_run_in_turn ? stop : microseconds_in_ticks((double)(now - rounds.wanted_at));
    double period = pacing_next_period(&rounds.pacing, stop, round,
                                       microseconds_in_ticks(warp.workers->ticks_per_event));
    round_clock.next_at = now + ticks_in_microseconds(period);
}

/* Returns whether the workers go on. */
static bool lead(void)
{
    crew_gather();
    gvt_settle(NULL);
    sharing_stop_workers();
    pagewarp_end_speculation();
    warp.rounds++;
    bool has_conflict = sharing_has_conflict();
    past_judge_replays(has_conflict);
    uint64_t stop_ticks = clock_ticks() - rounds.wanted_at;
    if (!commit_round(has_conflict, rounds.goes_on) || simulation_poll() || !rounds.goes_on())
        return false;
    if (sharing_needs_present())
        in_turn_rewind();
    bool has_run_in_turn = in_turn_end_round();
    if (has_run_in_turn)
        safe_points_update();
    migration_balance();
    placement_tend();
    plan_next(stop_ticks, has_run_in_turn);
    return let_workers_run();
}

bool round_join(const struct worker *worker)
{
    if (!atomic_load_explicit(&round_clock.is_wanted, memory_order_relaxed) &&
        !atomic_exchange(&round_clock.is_wanted, true))
        rounds.wanted_at = clock_ticks();
    if (worker->number != 0) {
        crew_serve(worker->number);
        return !rounds.is_over;
    }
    if (lead())
        return true;
    in_turn_rewind();
    (void)in_turn_end_round();
    return false;
}

void round_end(void)
{
    rounds.is_over = true;
    crew_dismiss();
}

bool round_was_last(void)
{
    return rounds.is_over;
}

enum sharing_start round_last_start(void)
{
    return rounds.start;
}
