/* Chooses how many workers speculate, from none to all, by the events that each choice commits in a
 * second. It tries a neighbouring choice now and then, and pays for trials from a credit that grows
 * with the run, so that they never take more than a few percent. It reads no clock itself. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* None, the powers of two, the cores and all. */
enum { GOVERNOR_MOST_CHOICES = 16 };

struct governor_choice {
    unsigned workers; /* 0 runs events in turn */
    double rate;      /* events a second, when it last ran */
    double price;     /* seconds that a trial of it is expected to lose */
    double warm_up;   /* seconds until it last reached its rate */
    double tried_at;
    double wait;         /* from then until the next trial */
    double rate_against; /* of the settled choice, then */
    double regret;       /* seconds that it would have saved lately, at that rate */
};

enum governor_phase { GOVERNOR_SETTLED, GOVERNOR_TRYING, GOVERNOR_RETURNING };

struct governor {
    struct governor_choice choices[GOVERNOR_MOST_CHOICES]; /* by rising number of workers */
    unsigned count;
    unsigned settled;
    unsigned tried;
    enum governor_phase phase;
    unsigned widest;      /* the last choice that has a core for each worker */
    double start_seconds; /* in which workers that start from none may run next to nothing */
    double start_events;
    double credit;         /* seconds that trials may yet lose */
    double recent_seconds; /* of the settled choice, fading */
    double recent_events;
    double spread; /* of its windows, as a share of its rate */

    /* Where the phase and its latest window began. */
    double phase_seconds;
    double phase_events;
    double window_seconds;
    double window_events;
    unsigned windows;
    double last_window_rate;
};

struct governor_start {
    unsigned most_workers;
    unsigned cores;
    double seconds_so_far; /* that the run has taken */
    double start_seconds;  /* that starting the workers is expected to lose */
    double start_events;   /* before which they cannot be expected to be up to speed */
};

void governor_begin(struct governor *governor, const struct governor_start *start);

/* What the next start is expected to lose. */
static inline void governor_expect_start(struct governor *governor, double seconds)
{
    governor->start_seconds = seconds;
}

unsigned governor_workers(const struct governor *governor);

/* Takes the time and the events since governor_begin. Returns whether the choice stays. */
bool governor_observe(struct governor *governor, double seconds, double events);

/* The workers cannot go on for now, whatever their rate. */
void governor_give_up(struct governor *governor, double seconds, double events);
