#include "sim/engine/ledger.h"

#include "base/clock.h"
#include "base/system_calls.h"
#include "sim/engine/warp/speculative.h"

#include <math.h>

/* Times are in seconds, and summed over the workers. */
static struct {
    unsigned workers;
    bool has_started;
    double updated_at;
    double processor;
    double wall; /* not summed */
    struct speculative_times seen;

    double all;
    double all_before; /* the stint */
    double events;     /* that were not undone */
    double stolen;
    double first_saves; /* not summed */
    double lost_to[OBSTACLES];
} ledger;

void ledger_begin(void)
{
    memset(&ledger, 0, sizeof ledger);
}

void ledger_open_stint(unsigned workers)
{
    ledger.workers = workers;
    ledger.has_started = false;
    ledger.all_before = ledger.all;
    ledger.updated_at = clock_seconds();
    ledger.seen = speculative_times();
}

/* Events are not timed one by one, so an undone one counts as the mean of those run since the last
 * update, or of all if there are more than those. */
static void add_events(const struct speculative_times *now)
{
    const struct speculative_times *then = &ledger.seen;
    double tracking = now->tracking - then->tracking;
    double rebuilding = now->rebuilding - then->rebuilding;
    double running = fmax(0, now->busy - then->busy - tracking - rebuilding);
    double run = (double)(now->processed - then->processed);
    double taken_back = (double)(now->undone - then->undone);
    double undone = running;
    if (taken_back < run)
        undone *= taken_back / run;
    else if (then->processed > then->undone)
        undone +=
            ledger.events * fmin((taken_back - run) / (double)(then->processed - then->undone), 1);
    ledger.events += running - undone;
    ledger.lost_to[OBSTACLE_FAULTS] += tracking;
    ledger.lost_to[OBSTACLE_ROLLBACKS] += rebuilding + undone;
    ledger.lost_to[OBSTACLE_SHARED] += ledger.workers * (now->shared - then->shared);
    ledger.lost_to[OBSTACLE_CALLS] += ledger.workers * (now->calls - then->calls);
}

static void update(bool is_running)
{
    double at = clock_seconds();
    double processor = 1e-9 * (double)system_nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
    struct speculative_times now = speculative_times();
    double all = ledger.workers * (at - ledger.updated_at);
    double asleep = now.asleep - ledger.seen.asleep;
    ledger.wall += at - ledger.updated_at;
    ledger.all += all;
    add_events(&now);
    /* First saves queue for the kernel's lock, and hold the other workers up. */
    ledger.first_saves += fmin(now.first_saves - ledger.seen.first_saves, at - ledger.updated_at);
    /* A sleep counts when it ends, so one update may give back what another has taken. */
    if (is_running)
        ledger.stolen += all - asleep - (processor - ledger.processor);
    else
        ledger.lost_to[OBSTACLE_STARTS] += fmax(0, all - (now.busy - ledger.seen.busy));
    ledger.updated_at = at;
    ledger.processor = processor;
    ledger.seen = now;
}

void ledger_update(void)
{
    update(ledger.has_started);
    ledger.has_started = true;
}

void ledger_close_stint(bool was_awaited)
{
    update(false);
    if (was_awaited)
        ledger.lost_to[OBSTACLE_THREADS] += ledger.all - ledger.all_before;
}

void ledger_read(struct progress *progress)
{
    progress->event_seconds = ledger.events;
    progress->stolen_seconds = ledger.stolen;
    progress->first_save_seconds = ledger.first_saves;
}

enum obstacle ledger_find_obstacle(double saved, bool events_are_long, double *share)
{
    double lost[OBSTACLES];
    memcpy(lost, ledger.lost_to, sizeof lost);
    double rest = ledger.all - (ledger.wall + saved);
    for (enum obstacle obstacle = 0; obstacle < OBSTACLES; obstacle++)
        rest -= lost[obstacle];
    /* A worker without a core holds the others up. What is left went into keeping them in step. */
    lost[OBSTACLE_NO_CORE] = fmin(ledger.workers * fmax(ledger.stolen, 0), fmax(rest, 0));
    lost[OBSTACLE_SHORT_EVENTS] = rest - lost[OBSTACLE_NO_CORE];
    /* Longer events would not help there. */
    if (events_are_long) {
        double overhead = fmax(0, ledger.events - (ledger.wall + saved));
        lost[OBSTACLE_WAITING] = fmax(0, lost[OBSTACLE_SHORT_EVENTS] - overhead);
        lost[OBSTACLE_SHORT_EVENTS] -= lost[OBSTACLE_WAITING];
    }

    enum obstacle worst = OBSTACLE_SHORT_EVENTS;
    for (enum obstacle obstacle = 0; obstacle < OBSTACLES; obstacle++)
        worst = lost[obstacle] > lost[worst] ? obstacle : worst;
    *share = ledger.all > 0 ? fmin(lost[worst] / ledger.all, 1) : 0;
    return worst;
}
