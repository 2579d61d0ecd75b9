/* Brings an object's pages to its worker's NUMA node. INIT has left them all on the main thread's.
 */
#pragma once

#include "sim/engine/warp/worker.h"

void homes_init(void);
void homes_release(void);

/* In a round, on the worker's own thread. Moves the objects that it has got since it last did, but
 * stops after the one with which the clock passes the deadline. */
void homes_gather(const struct worker *worker, int node, double deadline);
