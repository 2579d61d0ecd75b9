/* Undoing events, and cancelling what they sent. */
#pragma once

#include "sim/engine/warp/warp.h"

/* Undoes the object's events that come after the key, and carries out the local cancellations. The
 * key's own event must not be one that they caused. */
void rollback_to(struct worker *worker, struct object *object, const struct event_key *key);

/* Carries out the worker's cancellations, and those that follow from them on the same worker. */
void rollback_cancel_listed(struct worker *worker);

/* In a round: delivers mail until there is none. */
void rollback_settle(void);

/* In a round: brings every object back to the present, which is just before warp.gvt. */
void rollback_everything(void);

/* The same after memory has wrongly changed, which the function mends. */
void rollback_everything_around(void (*put_back)(void));
