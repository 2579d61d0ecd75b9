/* Rounds are as frequent as they can be while stopping takes about a hundredth of the time. */
#include "sim/engine/warp/pacing.h"

#include "base/clock.h"
#include "sim/engine/warp/warp.h"

/* In microseconds. The longest keeps progress, Ctrl-C and the governor prompt. */
enum { SHORTEST_PERIOD = 250, LONGEST_PERIOD = 4000, FAULT_PRICE_PERIOD = 5000 };
enum { PERIODS_PER_STOP = 100, SAVES_WORTH_PRICING = 8 };

static struct {
    double stop_ticks;
    uint64_t priced_at;
    struct pagewarp_stats priced;
    double nanoseconds_per_logged_byte;
} pacing;

void pacing_begin(void)
{
    struct pagewarp_mode_traits traits;
    pagewarp_get_mode_traits(&traits, sizeof traits);
    pacing.nanoseconds_per_logged_byte = traits.logged_byte_nanoseconds;
    pacing.stop_ticks = 0;
    warp.next_round_at = 0;
}

static void price_faults(uint64_t now)
{
    if (now - pacing.priced_at < ticks_in_microseconds(FAULT_PRICE_PERIOD))
        return;
    struct pagewarp_stats stats;
    pagewarp_get_stats(&stats, sizeof stats);
    uint64_t saves = stats.checkpoints_full + stats.checkpoints_incremental -
                     pacing.priced.checkpoints_full - pacing.priced.checkpoints_incremental;
    if (saves < SAVES_WORTH_PRICING)
        return;
    double nanoseconds = (double)(stats.fault_nanoseconds - pacing.priced.fault_nanoseconds);
    nanoseconds += pacing.nanoseconds_per_logged_byte *
                   (double)(stats.bytes_incremental - pacing.priced.bytes_incremental);
    warp.fault_ticks_per_save = ticks_in_microseconds(nanoseconds / 1000 / (double)saves);
    pacing.priced = stats;
    pacing.priced_at = now;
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
    price_faults(now);
    warp.next_round_at = now + (uint64_t)period;
}
