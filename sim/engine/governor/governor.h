/* Chooses how many workers speculate, from none to all. Steering shows it the run's progress every
 * millisecond or so. It reads no clock itself.
 *
 * Workers start with a stake of some milliseconds. Their balance rises by the worth of their events
 * (see worth.h) and falls with the wall clock, and when it is gone they stop. The next try waits
 * until what this one lost is a small share of the run. Another number of workers is tried in the
 * same way, against the gain of the number in use. */
#pragma once

#include "sim/engine/governor/worth.h"

/* None, the powers of two, the cores and all. */
enum { GOVERNOR_MOST_CHOICES = 16 };

struct governor_start {
    unsigned most_workers;
    unsigned cores;
    double seconds_so_far;    /* that the run has taken */
    double (*price_of)(void); /* the seconds that starting workers now is expected to lose */
};

/* Sums in which the past fades. */
struct recent {
    double seconds;
    double events;
    double worth;
};

struct governor {
    struct governor_start start;
    unsigned choices[GOVERNOR_MOST_CHOICES]; /* rising numbers of workers, from 0 */
    unsigned count;
    unsigned widest; /* the last that has a core for each worker */
    unsigned chosen;
    unsigned fallback; /* while another is tried against it; otherwise the same as chosen */
    unsigned resumed;  /* what follows a look at the sequential speed, or 0 */

    struct progress credited; /* the events up to here are in the balance */
    double observed_at;
    double chosen_at;
    unsigned windows; /* observed since then */
    struct recent recent;
    double each; /* an event's cost in sequence, when last seen */

    double price;
    double price_used_up_at; /* in the seconds of first checkpoints */
    double stake;
    double balance;
    double sure_balance; /* by the least that the events can have been worth */
    double profit;       /* since workers were last tried from none */
    double to_beat;      /* the gain of the fallback, or 1 */
    unsigned failures;

    double waits_since; /* for the next try of another choice */
    double wait;
    double each_then;
    bool looks_up;   /* for more workers next, and not for fewer */
    bool has_looked; /* at the sequential speed, since another number was last tried */

    double worth; /* of all events so far */
};

void governor_begin(struct governor *governor, const struct governor_start *start);

static inline unsigned governor_workers(const struct governor *governor)
{
    return governor->choices[governor->chosen];
}

/* Whether it has a use for a reading at this time. */
bool governor_is_due(const struct governor *governor, double seconds);

void governor_observe(struct governor *governor, const struct progress *now);

/* The workers have stopped, and undone what had not committed. */
void governor_note_stop(struct governor *governor, const struct progress *now);

/* The workers cannot go on for now, whatever they gain. */
void governor_give_up(struct governor *governor);
