/* Where the workers' time has gone. The governor steers by it, and the summary explains by it. */
#pragma once

#include "sim/engine/governor/worth.h"
#include "sim/engine/report/totals.h"

void ledger_begin(void);

void ledger_open_stint(unsigned workers);

/* In a round. The first call of a stint tells that the workers have started. */
void ledger_update(void);

/* Takes whether a thread of the program's has cut it short. */
void ledger_close_stint(bool was_awaited);

/* Fills in the workers' part, as of the last update. */
void ledger_read(struct progress *progress);

/* What has cost the workers the most time, given the seconds that they saved over a sequential
 * run. The share is of all their time. */
enum obstacle ledger_find_obstacle(double saved, bool events_are_long, double *share);
