/* Keeps a model that shares memory exact. This is all that the rest of the engine sees of it.
 *
 * A speculative event may read and write its own object, and read what cannot change meanwhile.
 * Everything else is put out of its reach, and an event that reaches for it runs in turn:
 *
 *     commons.c        write-protects all other memory, and closes what commit calls write
 *     escapes.c        finds the pointers by which one object could get into another
 *     payloads.c       does the same for each event's payload
 *     thread_locals.c  compares the thread's own storage after each event
 *     places.c         counts what made events run in turn, and advice.c puts that into words
 *
 * sharing.c holds the phase, and is the only one to act on the library's hook. Unless stated, calls
 * come from the main thread while no worker runs. The one lock orders changes of the phase with
 * faults on other threads; the library's guard lock may be taken under it. */
#pragma once

#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/payloads.h"
#include "sim/engine/sharing/thread_locals.h"

struct sharing {
    bool is_guarded; /* false with PAGEWARP_SHARED=all, and without the library */
    bool holds_objects;
};

extern struct sharing sharing;

/* Before INIT. The frames of the engine's callers, from this one's page up, are guarded too. False,
 * after a message, for a bad name in PAGEWARP_SHARED. */
bool sharing_begin(const void *frame);

/* ---- Starting and stopping the workers ---- */

/* What only Time Warp can do. */
struct sharing_scheduler {
    void (*run_on_all)(void (*job)(uint32_t worker));
    uint64_t (*count_events)(void);

    /* Undoes all from this event on, though it is being committed, and runs it again in turn. */
    void (*redo)(const struct event *event);
};

/* Whether the program's other threads can live with protected memory for now. */
bool sharing_suits_threads(void);

/* What starting the workers is expected to cost in searching. */
double sharing_start_seconds(unsigned workers);

enum sharing_start { SHARING_STARTED, SHARING_MET_THREADS, SHARING_UNPROTECTED };

/* Unless the result is the first, the workers must not run. */
enum sharing_start sharing_start_workers(const struct sharing_scheduler *scheduler,
                                         uint32_t workers);
void sharing_stop_workers(void);

/* Whether every object must be brought to the present before the workers start again. */
bool sharing_needs_present(void);

/* Whether something has changed since the last call that a replay of earlier events could notice.
 */
bool sharing_take_change(void);

/* Lifts the guard, for the sequential executor or for good. All objects stand at the present. */
void sharing_lift(void);

/* On each worker's own thread: before it runs events, after each round, and when it ends. */
void sharing_join(void);
void sharing_resume(void);
void sharing_leave(void);

/* ---- Speculative events, on any worker ---- */

/* Whether the event must wait for its turn. If not, it may have been marked to get stand-ins. */
static inline bool sharing_holds_back(struct event *event)
{
    return (UNLIKELY(sharing.holds_objects) && simulation.slots[event->receiver].must_wait) ||
           (UNLIKELY(payloads_may_hold_address(event)) && !payloads_admit(event));
}

/* In the copy of the payload that the event's handler is about to get. */
static inline void sharing_prepare_payload(const struct event *event, void *copy)
{
    execution.payload = copy;
    if (UNLIKELY(event->has_stand_ins))
        payloads_put_stand_ins(event, copy);
}

/* For a mobile process: in its stack before it runs, and in the copy that it leaves behind. */
static inline void sharing_prepare_stack(void *words, size_t size)
{
    if (execution.kind != EXECUTION_FINAL && payloads_range.size != 0)
        payloads_put_stand_ins_on_stack(words, size);
}

static inline void sharing_restore_stack(void *words, size_t size)
{
    if (simulation.slots[execution.object].has_stand_ins)
        payloads_restore_stack(words, size);
}

/* The running speculative event has crashed, and is about to be withdrawn. */
void sharing_note_crash(void);

/* Just after the event has run: whether it must be withdrawn all the same. */
static inline bool sharing_rejects(const struct event *event)
{
    if (UNLIKELY(simulation.slots[event->receiver].has_stand_ins))
        payloads_restore_sent();
    return thread_locals_have_changed();
}

/* After the thread has jumped out of an event. Returns the closed address that made it, or NULL. */
const void *sharing_clean_up_withdrawn(void);

/* The object has been brought to the present. */
void sharing_note_present(uint32_t object);

/* Whether a replay that fails may have been misled by a conflict; also in a signal handler. */
bool sharing_is_speculating(void);
bool sharing_sees_conflict(void);

/* ---- Committing ---- */

/* Whether memory that could not be protected has changed. Then nothing may be committed, and
 * sharing_put_back comes between restoring all objects and coasting. */
bool sharing_has_conflict(void);
void sharing_put_back(void);

/* After effects were committed. */
void sharing_end_commit(void);

/* ---- Events in turn ---- */

/* All objects stand at the present until the workers start again. */
void sharing_begin_turns(void);

struct sharing_verdict {
    bool shared;             /* it had to run in turn for what it shares */
    double settling_seconds; /* what starting the workers again is expected to cost */
};

/* Runs the event through the function. The visitor, unless it is NULL, gets each place that the
 * event has shared. */
struct sharing_verdict sharing_run_in_turn(struct event *event, void (*run)(struct event *event),
                                           place_visitor *visit);

/* This event has run in turn only because such events come thick. */
static inline void sharing_charge_last(void)
{
    places_charge_last();
}

/* The running final event is about to do this. */
void sharing_note_call(enum pagewarp_irrevocable kind);

/* For the check. Until the end, an event that meets the guard is withdrawn. Other objects are
 * unreadable from the beginning on, and through the event's real run. */
bool sharing_may_begin_dry_run(void);
void sharing_begin_dry_run(pagewarp_object *object);
void sharing_end_dry_run(void);

/* Once the guard is lifted. The place that cost most is charged the further events too. */
void sharing_describe(struct run_totals *totals, uint64_t further_events);
