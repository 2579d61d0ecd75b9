#include "sim/engine/governor/worth.h"

#include "base/compiler.h"

#include <math.h>

/* The most that a worker adds to an event: its history, and the way from another core. */
#define MOST_OVERHEAD 0.4e-6

/* A handler may run slower beside others, which share its caches. */
#define LEAST_SPEED 0.75

struct worth worth_between(const struct progress *from, const struct progress *to, double each)
{
    double events = to->events - from->events;
    double most = fmax(0, to->event_seconds - from->event_seconds);
    double stolen = fmax(0, to->stolen_seconds - from->stolen_seconds);
    double least = fmax(0, LEAST_SPEED * (most - stolen) - events * MOST_OVERHEAD);
    return (struct worth){CLAMP(events * each, least, most), least};
}

bool worth_is_promising(double each)
{
    return each > MOST_OVERHEAD;
}
