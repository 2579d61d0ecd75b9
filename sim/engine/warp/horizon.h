/* About where the slowest of the other workers stands. It only steers, so it may be a little old.
 */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Before the workers go on, none of whom stands before this time. */
void horizon_restart(double time);

/* A worker that is held up has the time to spare for a fresher answer. */
double horizon_find(uint32_t worker, bool is_held_up);
