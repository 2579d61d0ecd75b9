/* The crowd stays as long as it gets more useful work done than the cores alone could, as when
 * events sleep or wait for a disk. */
#include "sim/engine/warp/crowding.h"

#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/warp/worker.h"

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

unsigned crowding_verdict(void)
{
    /* Shuffling asks for disorder, and a crowd adds to it. */
    if (!warp.is_crowded || warp.shuffle > 0)
        return warp.active_count;
    uint64_t now = clock_ticks();
    uint64_t elapsed = now - trial.began_at;
    if (trial.began_at != 0 && elapsed < ticks_in_microseconds(TRIAL_MICROSECONDS))
        return warp.active_count;
    double useful = useful_ticks();
    if (trial.began_at != 0 && useful - trial.useful_ticks < (double)elapsed * trial.cores)
        return trial.cores;
    trial.began_at = now;
    trial.useful_ticks = useful;
    return warp.active_count;
}
