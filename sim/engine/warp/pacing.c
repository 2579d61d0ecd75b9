/* Rounds are as frequent as they can be while they take about a hundredth of the time, since what
 * they let go of is still in the cache. */
#include "sim/engine/warp/pacing.h"

#include "base/compiler.h"

#include <math.h>

enum { PERIODS_PER_ROUND = 100 };

/* The longest keeps progress, Ctrl-C and the governor prompt. */
#define SHORTEST_PERIOD_MICROSECONDS 250.0
#define LONGEST_PERIOD_MICROSECONDS 4000.0

/* But gathering waits for half an event, so slow events get longer, up to this. */
#define SLOW_PERIOD_MICROSECONDS 240000.0

/* And comparing a large table before each commit takes what it takes. */
enum { LEAST_PERIODS_PER_STOP = 10 };

/* One round that met a descheduled thread says little about the next. */
#define MOST_GROWTH 4.0
#define SMOOTHING 0.125

static void smooth(double *average, double latest)
{
    *average += SMOOTHING * (fmin(latest, MOST_GROWTH * *average + 1) - *average);
}

double pacing_next_period(struct pacing *pacing, double stop, double round, double per_event)
{
    smooth(&pacing->stop, stop);
    smooth(&pacing->round, round);
    double longest = fmin(PERIODS_PER_ROUND * per_event / 2, SLOW_PERIOD_MICROSECONDS);
    longest = fmax(longest, LONGEST_PERIOD_MICROSECONDS);
    longest = fmax(longest, LEAST_PERIODS_PER_STOP * pacing->stop);
    return CLAMP(PERIODS_PER_ROUND * pacing->round, SHORTEST_PERIOD_MICROSECONDS, longest);
}
