/* Events that run in their turn: as the earliest of all, while the other workers stand still. */
#pragma once

#include "sim/engine/warp/warp.h"

/* In a round: runs the worker's first event, the earliest of all, as final. Returns whether it did
 * what would have had it withdrawn. */
bool in_turn_run(struct worker *worker);

/* The running final event is about to do this. */
void in_turn_note(enum pagewarp_irrevocable kind);
