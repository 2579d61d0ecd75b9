/* The global virtual time: with the workers gathered and no mail under way, it is simply the
 * earliest pending event. Nothing before it can be undone any more. All this is for a round. */
#pragma once

#include "sim/engine/warp/worker.h"

void gvt_init(void);
void gvt_release(void);

/* Has each worker do the job, which may be NULL, and then take its mail, until none is left. */
void gvt_settle(void (*job)(struct worker *worker));

/* In place of that, after the main thread alone has changed the queues. */
void gvt_look_at_queues(void);

/* After either: sets warp.gvt, and returns the worker that has that event, or NULL. */
struct worker *gvt_find(void);

/* After either. */
bool gvt_saw_notes(void);
