/* What faults, protection and copies cost on the running machine. */
#pragma once

#include "pagewarp.h"

/* For the present number of threads, measured on first use. What it points to never changes. NULL,
 * with the error set, if measuring fails. */
const struct pagewarp_costs *calibration_costs(void);

/* As the engine last said; 1 if it has not. */
unsigned calibration_threads(void);

/* The run's own calls of mprotect on a single page keep that price up to date: they wait for the
 * other threads' calls, which the first measurement does not. */
void calibration_note_call(double nanoseconds);
double calibration_call_nanoseconds(void);
