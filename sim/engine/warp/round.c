/* The order of a round's steps. The main thread always leads, so that an event which runs in turn
 * finds the thread that it would find in a sequential run. */
#include "sim/engine/warp/round.h"

#include "base/clock.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/barrier.h"
#include "sim/engine/warp/commit.h"
#include "sim/engine/warp/crowding.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/pacing.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/safe_points.h"
#include "sim/engine/warp/shuffle.h"

/* Longer than most rounds, since waking a thread takes tens of microseconds. */
enum { SPIN_MICROSECONDS = 300 };

static struct {
    struct barrier barrier;
    _Atomic uint64_t wanted_at;
    bool (*goes_on)(void);
    bool has_lost_guard;
} rounds;

static bool let_workers_run(void)
{
    FOR_EACH_ACTIVE_WORKER (worker)
        worker_publish_time(worker);
    pagewarp_begin_speculation();
    rounds.has_lost_guard = !sharing_start_workers();
    if (rounds.has_lost_guard)
        pagewarp_end_speculation();
    return !rounds.has_lost_guard;
}

bool round_begin(bool (*goes_on)(void))
{
    rounds.goes_on = goes_on;
    pacing_begin();
    commit_find_gvt();
    return let_workers_run();
}

bool round_lost_guard(void)
{
    return rounds.has_lost_guard;
}

/* Returns whether the workers go on. */
static bool lead(void)
{
    sharing_stop_workers();
    pagewarp_end_speculation();
    warp.rounds++;
    FOR_EACH_ACTIVE_WORKER (worker)
        (void)shuffle_release_all(worker);
    rollback_settle();
    bool was_breached = sharing_was_breached();
    uint64_t stop_ticks = clock_ticks() - rounds.wanted_at;
    if (!commit_round(was_breached, rounds.goes_on) || simulation_poll() || !rounds.goes_on())
        return false;
    if (in_turn_end_round())
        safe_points_update();
    crowding_check();
    balance_load();
    pacing_plan(stop_ticks);
    return let_workers_run();
}

void round_join(const struct worker *worker)
{
    if (!atomic_exchange(&warp.round_wanted, true))
        rounds.wanted_at = clock_ticks();
    uint64_t spin_ticks = warp.is_crowded ? 0 : ticks_in_microseconds(SPIN_MICROSECONDS);
    if (worker->number != 0) {
        barrier_arrive(&rounds.barrier, spin_ticks);
        return;
    }
    barrier_gather(&rounds.barrier, warp.active_count - 1, spin_ticks);
    warp.is_over = !lead();
    if (warp.is_over) {
        in_turn_rewind();
        (void)in_turn_end_round();
        sharing_lift();
    }
    atomic_store_explicit(&warp.round_wanted, false, memory_order_relaxed);
    barrier_open(&rounds.barrier);
}
