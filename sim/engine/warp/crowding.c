/* The crowd stays as long as it gets more useful work done than the cores alone could, as when
 * events sleep or wait for a disk. */
#include "sim/engine/warp/crowding.h"

#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/warp/balance.h"
#include "sim/engine/warp/warp.h"

#define TRIAL_MICROSECONDS 100000

static struct {
    uint64_t began_at;
    double useful_ticks;
    uint32_t cores;
} trial;

void crowding_begin(void)
{
    trial.began_at = 0;
    trial.cores = machine_usable_cores();
    warp.is_crowded = warp.active_count > trial.cores;
}

static double useful_ticks(void)
{
    double ticks = 0;
    FOR_EACH_WORKER (worker) {
        double undone = (double)worker->counts.undone * worker->ticks_per_event;
        ticks += (double)(worker->counts.event_ticks - worker->keeper.totals.coast_ticks) - undone;
    }
    return ticks;
}

static void retire_surplus(void)
{
    message_debug("%u of the %u threads retire, as they have no core of their own",
                  warp.active_count - trial.cores, warp.active_count);
    for (uint32_t number = trial.cores; number < warp.active_count; number++)
        warp.workers[number].is_retired = true;
    warp.active_count = trial.cores;
    warp.is_crowded = false;
    balance_anew();
}

void crowding_check(void)
{
    /* Shuffling asks for disorder, and a crowd adds to it. */
    if (!warp.is_crowded || warp.shuffle > 0)
        return;
    uint64_t now = clock_ticks();
    uint64_t elapsed = now - trial.began_at;
    if (trial.began_at != 0 && elapsed < ticks_in_microseconds(TRIAL_MICROSECONDS))
        return;
    double useful = useful_ticks();
    if (trial.began_at != 0 && useful - trial.useful_ticks < (double)elapsed * trial.cores)
        retire_surplus();
    trial.began_at = now;
    trial.useful_ticks = useful;
}
