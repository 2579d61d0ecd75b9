/* Undoing events, and cancelling what they sent. Cancellations for other workers are posted. */
#pragma once

#include "sim/engine/warp/worker.h"

/* Undoes the object's events that come after the key, and carries out the local cancellations. The
 * key's own event must not be one that they caused. */
void rollback_to(struct worker *worker, struct object *object, const struct event_key *key);

/* Undoes all of the worker's events from warp.gvt on. */
void rollback_uncommitted(struct worker *worker);

/* Takes in the mail, if there is any, and carries out its cancellations. */
void rollback_take_mail(struct worker *worker);

/* Releases the cancelled events that are still queued. */
void rollback_sweep(struct worker *worker);
