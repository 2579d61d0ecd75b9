/* What faults, protection and copies cost on the running machine. */
#pragma once

#include "pagewarp.h"

/* For the present number of threads, measured on first use. What it points to never changes. NULL,
 * with the error set, if measuring fails. */
const struct pagewarp_costs *calibration_costs(void);

/* As the engine last said; 1 if it has not. */
unsigned calibration_threads(void);
