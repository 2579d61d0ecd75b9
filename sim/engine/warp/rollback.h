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

/* In a round: brings every object but one, which may be NULL, back to just after the key. */
void rollback_everything_to(const struct event_key *key, const struct object *exception);
