/* What a run tells its user: the progress line, the summary and the statistics file. One thread at
 * a time calls these, outside any object. */
#pragma once

#include "sim/engine/report/totals.h"

/* False, after a message, if the statistics cannot be written. */
bool report_begin(const struct report_subject *subject);

/* The same in a resumed run, whose streams and settings may be others. The counts go on. */
bool report_reopen(double wall_timeout);

bool report_keeps_statistics(void);

/* The clock runs from the end of INIT to the end of the last event. */
void report_start_clock(void);
void report_stop_clock(void);
double report_wall_seconds(void);

bool report_is_due(double wall_seconds);

/* Returns whether the objects' pages should be mapped now. */
bool report_sample(const struct run_totals *totals);

/* Flushes the model's output first. False, after a message, if it or the statistics were lost. */
bool report_finish(const struct run_totals *totals);
