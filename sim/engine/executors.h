/* The two ways to run a simulation. Each runs it from INIT to its end, and fills in the totals. */
#pragma once

#include "sim/report/totals.h"

/* One event after another. With checking, each is first run, undone and compared. */
void sequential_run(bool checking, struct run_totals *totals);

/* Time Warp. Needs the library. */
void speculative_run(unsigned threads, struct run_totals *totals);
