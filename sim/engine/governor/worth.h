/* Estimates what the workers' events are worth: the seconds that a sequential run would have needed
 * for them. Worth for each second of wall time is the gain.
 *
 * The time that the workers spent on events that were not undone bounds the worth from both sides,
 * however much events differ in cost. The bounds are close where events are long. Between them, the
 * mean cost of an event in the last sequential stretch decides. */
#pragma once

#include <stdbool.h>

/* All times are in seconds. */

/* Sums since the run began. */
struct progress {
    double seconds;
    double events;             /* less those undone */
    double event_seconds;      /* of the workers, on those events */
    double stolen_seconds;     /* in which a worker had no core */
    double first_save_seconds; /* of the wall clock, that each object's first checkpoint took */
};

struct worth {
    double likely;
    double least;
};

/* Of the events between two readings. An event takes so long in sequence, as far as is known. */
struct worth worth_between(const struct progress *from, const struct progress *to, double each);

/* Whether workers are likely to gain on events that take so long in sequence, if nothing else holds
 * them up. */
bool worth_is_promising(double each);
