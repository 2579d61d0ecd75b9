/* A stint: the workers start, take the pending events, run for as long as they are wanted, and
 * leave every object at the present, with no checkpoint. */
#pragma once

#include "sim/engine/queue.h"

/* Goes_on is asked in each round, on the calling thread. Returns the latest time of an event that
 * the workers have committed. */
double stint_run(uint32_t workers, struct queue *pending, bool (*goes_on)(void));
