/* How long the workers run between rounds. All times are microseconds. */
#pragma once

/* Smoothed. All zeroes is a fresh start. */
struct pacing {
    double stop;
    double round;
};

/* The stop is what a round costs however soon it follows the last: gathering, settling, comparing.
 * The whole round adds committing and balancing, but no events that ran in turn. */
double pacing_next_period(struct pacing *pacing, double stop, double round, double per_event);
