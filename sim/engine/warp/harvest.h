/* Commits the workers' notes in the sequential order. */
#pragma once

#include "sim/engine/event.h"

void harvest_init(void);
void harvest_release(void);

/* Once in a round: commits the notes before warp.gvt. Returns whether the run ends with one of
 * them, and warp.gvt has then moved back to just after it. */
bool harvest_notes(void);

/* While one of its calls is being committed: undoes all from this event on, and runs it in turn. */
void harvest_redo(const struct event *event);
