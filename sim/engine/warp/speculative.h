/* Time Warp, in stints: the workers take the pending events, run for as long as they are wanted,
 * and leave every object at the present, with no checkpoint. Needs the library. */
#pragma once

#include "sim/engine/queue.h"
#include "sim/engine/report/totals.h"
#include "sim/engine/sharing/sharing.h"

/* Costs nothing until the first stint. */
void speculative_begin(unsigned most_workers);

/* Goes_on is asked in each round, on the calling thread. Returns how the last start
 * of the workers went. */
enum sharing_start speculative_run(unsigned workers, struct queue *pending, bool (*goes_on)(void));

/* Before any other stint; see simulation.is_in_init. It leaves nothing in the counts. */
void speculative_run_init(unsigned workers, struct queue *pending, bool (*goes_on)(void),
                          double seconds_each);

/* The rest is for a round, or between stints. */

/* For a round: the stint's workers, or fewer if they have too few cores to be of use. */
unsigned speculative_workers_worth_keeping(void);

/* Some of them may yet be undone. */
uint64_t speculative_events_kept(void);

/* So far. Times are in seconds, summed over the workers. */
struct speculative_times {
    uint64_t processed;
    uint64_t undone;
    double busy;        /* with events; the next two are parts of it */
    double tracking;    /* faults and saving */
    double rebuilding;  /* restoring and coasting */
    double first_saves; /* a part of tracking */
    double asleep;      /* in rounds */
    double shared;      /* in which all stood still for events in turn, by cause; not summed */
    double calls;
};
struct speculative_times speculative_times(void);

/* Adds to what the sequential executor has counted. */
void speculative_count(struct run_totals *totals);

void speculative_end(void);
