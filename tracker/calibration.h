/* What faults, protection and copies cost on the running machine. */
#pragma once

#include "pagewarp.h"

/* Measures on first use. NULL, with the error set, if that fails. */
const struct pagewarp_costs *calibration_costs(void);

/* The kernel's part of a fault, which a handler cannot time; 0 before the first measurement. */
uint64_t calibration_fault_nanoseconds(void);
