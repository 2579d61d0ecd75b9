/* Where a signal handler may jump out of an event without leaving a lock held.
 *
 * A lock in the object is rolled back, and taking one in guarded memory makes the event wait for
 * its turn. That leaves the libraries whose data is not guarded: those of the system, and any that
 * PAGEWARP_SHARED may name. */
#pragma once

#include <stdbool.h>
#include <ucontext.h>

/* Call it while no event runs: at the start, and whenever a library may have been loaded. */
void safe_points_update(void);

/* For a signal handler. */
bool safe_points_include(const ucontext_t *interrupted);
