/* A worker's life: batches of events, with a look at the mail between them, and rounds. */
#pragma once

#include "sim/engine/warp/worker.h"

/* Returns after the last round. */
void event_loop_run(struct worker *worker);
