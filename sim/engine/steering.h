/* Passes a run back and forth between the sequential executor and the workers. */
#pragma once

#include "sim/engine/report/totals.h"

/* Before INIT. The run may use up to this many threads; with 0 it never speculates. */
void steering_begin(unsigned threads);

/* After INIT, which with the start has taken this long. Runs to the end. */
void steering_run(double seconds_so_far);

/* The next three are for a run that goes on after an ending; see saving.h. */
void steering_lift_protection(void);

/* In a new process, where the threads and the settings may be others. The counts go on. */
void steering_restart(unsigned (*choose_threads)(void));

void steering_go_on(void);

/* Fits simulation.count. */
void steering_count(struct run_totals *totals);

/* Once no event will run again: adds what was shared, and why the run did not speculate more. */
void steering_explain(struct run_totals *totals);

/* From the main thread, in a final event or outside any: nothing speculates from now on. The reason
 * ends the line "running in turn, since ...". */
void steering_stop_speculating(const char *reason);

void steering_end(void);
