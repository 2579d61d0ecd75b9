/* Rounds are as frequent as they can be while stopping takes about a hundredth of the time. */
#include "sim/engine/warp/pacing.h"

#include "base/clock.h"
#include "sim/engine/warp/warp.h"

/* In microseconds. The longest keeps progress, Ctrl-C and the governor prompt. */
enum { SHORTEST_PERIOD = 250, LONGEST_PERIOD = 4000 };
enum { PERIODS_PER_STOP = 100 };

static struct {
    double stop_ticks;
} pacing;

void pacing_begin(void)
{
    pacing.stop_ticks = 0;
    warp.next_round_at = 0;
}

void pacing_plan(uint64_t stop_ticks)
{
    /* One stop that met a descheduled thread says little about the next. */
    double plausible = 4 * pacing.stop_ticks + warp.ticks_per_microsecond;
    pacing.stop_ticks += (fmin((double)stop_ticks, plausible) - pacing.stop_ticks) / 8;
    double longest = fmax(LONGEST_PERIOD * warp.ticks_per_microsecond,
                          fmin(PERIODS_PER_STOP / 2.0 * warp.workers->ticks_per_event,
                               60 * LONGEST_PERIOD * warp.ticks_per_microsecond));
    /* Comparing a large table before each commit takes what it takes. */
    longest = fmax(longest, PERIODS_PER_STOP / 10.0 * pacing.stop_ticks);
    double period = CLAMP(PERIODS_PER_STOP * pacing.stop_ticks,
                          SHORTEST_PERIOD * warp.ticks_per_microsecond, longest);
    uint64_t now = clock_ticks();
    history_rules_price_faults(&warp.rules, now);
    warp.next_round_at = now + (uint64_t)period;
}
