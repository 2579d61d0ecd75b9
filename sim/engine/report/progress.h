/* The progress line: live on a terminal, and elsewhere, as in a batch job's log, once a minute. */
#pragma once

#include "sim/engine/report/totals.h"

void progress_begin(const struct report_subject *subject);
bool progress_is_due(double wall_seconds);
void progress_show(const struct run_totals *totals);

/* Call it before the model's output is written. */
void progress_hide(void);
