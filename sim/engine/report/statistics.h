/* The file that PAGEWARP_STATS names. Both functions return false after a message. */
#pragma once

#include "sim/engine/report/totals.h"

/* Before the run, so that a bad path costs no time. An earlier file stays whole until the end. */
bool statistics_open(const char *path);

bool statistics_write(const struct report_subject *subject, const struct run_totals *totals);
