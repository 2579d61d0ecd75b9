/* PAGEWARP_SHUFFLE: holds some events back for a while, so that they become stragglers. */
#pragma once

#include "sim/engine/warp/warp.h"

/* Before each event: may take events from the front of the queue, and put earlier ones back. */
void shuffle_step(struct worker *worker);

/* Returns whether any event was held. */
bool shuffle_release_all(struct worker *worker);
