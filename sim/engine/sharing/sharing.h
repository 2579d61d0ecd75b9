/* Keeps a model that shares memory exact. Whatever writes shared memory, or reads some that
 * changes, runs in turn: after every object has been rolled back to the present. docs/rollback.md
 * says what is seen how. Unless stated, these are for the main thread while no worker runs. */
#pragma once

#include "sim/engine/sharing/audit.h"
#include "sim/engine/sharing/breach.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/status.h"
#include "sim/engine/sharing/turns.h"

/* Before INIT; the frame is that of the engine's caller. False, after a message, for a bad name. */
bool sharing_begin(void *frame);
void sharing_end_init(void);

/* Workers are about to run. False if the commons cannot be guarded, and then they must not. */
bool sharing_start_workers(void);
const char *sharing_why_unguarded(void);
void sharing_stop_workers(void);

/* Lifts the guard, for the sequential executor or for good. All objects stand at the present. */
void sharing_lift(void);

/* Whether a thread of the program's was waiting for the last lifting. */
bool sharing_was_awaited(void);

/* On each worker's thread but the main one, first. */
void sharing_join(void);

/* ---- Speculative events, on any worker ---- */

static inline bool sharing_holds_back(const struct event *event)
{
    return UNLIKELY(sharing.audits) && audit_holds_back(event);
}

bool sharing_objects_slowly(struct event *event, const pagewarp_effects *effects);

/* Just after the event has run: whether it must be withdrawn all the same. */
static inline bool sharing_objects(struct event *event, const pagewarp_effects *effects)
{
    const struct event *sent = execution.sent;
    return UNLIKELY(sharing.audits || effects != NULL ||
                    (sent != NULL && (sent->sibling != NULL || exposure_may_travel_in(sent)))) &&
           sharing_objects_slowly(event, effects);
}
