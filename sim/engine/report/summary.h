/* The lines on standard error at the end of a run. */
#pragma once

#include "sim/engine/report/totals.h"

void summary_print(const struct report_subject *subject, const struct run_totals *totals);
