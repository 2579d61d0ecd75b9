/* Checkpoints with PAGEWARP_COPIER: a copy begins after an event, and runs while the worker serves
 * other objects. It enters the history, if at all, just before the object's next event. */
#pragma once

#include "sim/engine/warp/worker.h"

/* After an event: begins a copy if a checkpoint is due. */
void copying_begin(struct worker *worker, struct object *object);

/* Waits for the object's copy or aborts it. */
void copying_finish(struct worker *worker, struct object *object);
