/* Keeps a model that shares memory exact. Whatever writes shared memory, or reads some that
 * changes, runs in turn: after every object has been rolled back to the present. docs/rollback.md
 * says what is seen how. Unless stated, these are for the main thread while no worker runs. */
#pragma once

#include "sim/engine/report/totals.h"
#include "sim/engine/sharing/audit.h"
#include "sim/engine/sharing/exposure.h"

#include <stdatomic.h>

struct sharing {
    bool is_guarded; /* false with PAGEWARP_SHARED=all, and without the library */
    bool audits;
    atomic_bool is_awaited; /* a thread of the program's waits for speculation to end */
    uint64_t events;        /* that ran in turn because of shared memory */
};

extern struct sharing sharing;

/* Before INIT; the frame is that of the engine's caller. False, after a message, for a bad name. */
bool sharing_begin(void *frame);
void sharing_end_init(void);

/* Workers are about to run. False if the commons cannot be guarded, and then they must not. */
bool sharing_start_workers(void);
void sharing_stop_workers(void);

/* Lifts the guard, for the sequential executor or for good. All objects stand at the present. */
void sharing_lift(void);

/* Whether a thread of the program's was waiting for the last lifting. */
bool sharing_was_awaited(void);

/* On each worker's thread but the main one, first. */
void sharing_join(void);

/* ---- Before a commit ---- */

/* Whether the workers have changed memory that could only be compared. All that is not committed
 * must then be undone and run in turn, with sharing_put_back between restoring and coasting. */
bool sharing_was_breached(void);
void sharing_put_back(void);

/* Whether the event that did it has yet to run again. */
bool sharing_seeks_culprit(void);

/* After effects were committed. Returns whether they have changed an object's memory, which the
 * same steps then keep. */
bool sharing_note_commit(bool called_back);

/* ---- Events in turn ---- */

/* All objects stand at the present until the workers start again. */
void sharing_begin_turns(void);

/* Runs the event on trial; see trial.h. */
pagewarp_checkpoint *sharing_try(const struct event *event, bool repeats, struct trial *trial);

struct turn {
    bool was_audited;
    bool shared;         /* it had to run in turn for what it shares */
    bool may_be_noticed; /* by others, so that they must not replay their past */
};

/* Runs the event as final. The trial may be NULL, and then there is one if an audit is due. */
struct turn sharing_run_in_turn(struct event *event, const struct trial *trial,
                                void (*on_place)(struct place *place));

/* The running final event is about to do this. */
void sharing_note_call(enum pagewarp_irrevocable kind);

/* These events ran in turn for the sake of the last that shared. */
void sharing_charge(uint64_t events);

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

/* ---- The report ---- */

/* Once the guard is lifted. The place that cost most is charged the further events too. */
void sharing_describe(struct run_totals *totals, uint64_t further_events);
