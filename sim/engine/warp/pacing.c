/* Rounds come while what they let go of is still in the cache, but take only a few hundredths of
 * the time. */
#include "sim/engine/warp/pacing.h"

#include "base/compiler.h"

#include <math.h>

/* With all that they touch, about what the second-level cache and the TLB hold. */
enum { CACHED_EVENTS = 512 };

enum { LEAST_PERIODS_PER_ROUND = 40, PERIODS_PER_ROUND = 200 };

/* The longest keeps progress, Ctrl-C and the governor prompt. */
#define SHORTEST_PERIOD_MICROSECONDS 250.0
#define LONGEST_PERIOD_MICROSECONDS 4000.0

/* But gathering waits for an event to end, so slow events get longer, up to this. */
#define SLOW_PERIOD_MICROSECONDS 240000.0

/* And comparing a large table before each commit takes what it takes. */
enum { LEAST_PERIODS_PER_STOP = 10 };

/* One round that met a descheduled thread says little about the next. */
#define MOST_GROWTH 2.0
#define SMOOTHING 0.125

static void smooth(double *average, double latest)
{
    *average += SMOOTHING * (fmin(latest, MOST_GROWTH * *average + 1) - *average);
}

double pacing_next_period(struct pacing *pacing, double stop, double round, double per_event)
{
    smooth(&pacing->stop, stop);
    smooth(&pacing->round, round);
    double longest = fmin(LEAST_PERIODS_PER_ROUND * per_event, SLOW_PERIOD_MICROSECONDS);
    longest = fmax(longest, LONGEST_PERIOD_MICROSECONDS);
    longest = fmax(longest, LEAST_PERIODS_PER_STOP * pacing->stop);
    double period = CLAMP(CACHED_EVENTS * per_event, LEAST_PERIODS_PER_ROUND * pacing->round,
                          PERIODS_PER_ROUND * pacing->round);
    return CLAMP(period, SHORTEST_PERIOD_MICROSECONDS, longest);
}
