/* Times faults, protection and copies on the running machine, in about a millisecond. */
#pragma once

#include "pagewarp.h"

/* A change of protection interrupts every core that runs the process, so the result holds for the
 * threads that are busy meanwhile. Call it paused. False if mmap or mprotect fails. */
bool stopwatch_measure(struct pagewarp_costs *costs);
