/* Where the calling thread stands: outside, inside an object, or paused within one. */
#pragma once

#include "base/compiler.h"
#include "base/message.h"
#include "base/system_trap.h"
#include "tracker/object.h"

#include <signal.h>
#include <stdatomic.h>
#include <stdbool.h>

struct thread_context {
    union {
        struct {
            struct heap *heap;       /* serves malloc; NULL when outside or paused */
            pagewarp_object *object; /* stays set while paused */
        };
        struct pagewarp_door door;
    };
    pagewarp_effects *effects;
    unsigned pauses;
    unsigned commit_calls; /* of pagewarp_at_commit, in this stay */
    unsigned trap_pauses;  /* at which the program's code runs: 0, or those of such a call */
    bool may_trap;         /* see pagewarp_trap_system_calls */
    bool traps;            /* the program's system calls are trapped now */
    bool is_doomed;        /* speculative work was refused a system call, and must be undone */
    bool speculative;
    bool replaying; /* speculative work whose effects were held back once already */
    bool is_first_stay;
    bool is_setting_up; /* see pagewarp_begin_set_up */
    bool began_strtok;
    bool did_irrevocable; /* in speculative work, which is then not repeatable */
    bool prepared;        /* has a signal stack */
    volatile sig_atomic_t interrupt_pending;
};

extern THREAD_LOCAL struct thread_context context;

/* Inside an object and not paused. */
static inline bool context_is_inside(void)
{
    return context.heap != NULL;
}

/* Inside, and what happens now may be undone. */
static inline bool context_is_speculative(void)
{
    return context.heap != NULL && context.speculative;
}

/* Call it, unpaused and with no lock held, before doing what can be neither held back nor undone.
 * It may not return. It does nothing outside an object or, failures apart, while paused. */
void context_irrevocable(enum pagewarp_irrevocable kind);

/* Has each C++ runtime make the thread's record of exceptions, which would otherwise lie in the
 * first object that throws. Call it outside any object, or paused. */
void context_prepare_for_exceptions(void);

/* Lets the layer above clean up after work that was abandoned part of the way through. */
void context_on_abandon(void (*clean_up)(void));
void context_clean_up_abandoned(void);

/* If set, runs last in each stay inside an object that is neither a replay nor abandoned. */
extern void (*context_before_leave)(void);

/* If set, runs outside the object before and after each replay. */
extern void (*context_around_replay)(bool begins);

static inline void context_set_traps(bool is_on)
{
    context.traps = is_on;
    system_calls_are_trapped = is_on && context.pauses == context.trap_pauses;
}

/* pagewarp_pause and pagewarp_resume, for the library's own hot paths. */
static inline void context_pause(void)
{
    context.pauses++;
    context.heap = NULL;
    system_calls_are_trapped = false;
    atomic_signal_fence(memory_order_seq_cst);
}

static inline void context_resume(void)
{
    atomic_signal_fence(memory_order_seq_cst);
    if (--context.pauses == context.trap_pauses)
        system_calls_are_trapped = context.traps;
    if (context.pauses == 0 && context.object != NULL) {
        context.heap = &context.object->heap;
        if (UNLIKELY(context.interrupt_pending))
            pagewarp_interrupt();
    }
}

static inline void context_require_outside(const pagewarp_object *object, const char *function)
{
    if (UNLIKELY(context.object == object))
        message_fatal("%s was called from inside the object, or on NULL", function);
}
