/* A worker's life: batches of events, with a look at the mail between them, and rounds. */
#pragma once

#include "sim/engine/warp/warp.h"

void worker_init(struct worker *worker);

/* Returns when the workers are to stop. */
void worker_run(struct worker *worker);

void worker_release(struct worker *worker);
