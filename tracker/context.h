/* Where the calling thread stands: outside, inside an object, or paused within one. */
#pragma once

#include "base/compiler.h"
#include "pagewarp.h"

#include <signal.h>
#include <stdbool.h>

struct heap;

struct thread_context {
    struct heap *heap;       /* serves malloc; NULL when outside or paused */
    pagewarp_object *object; /* stays set while paused */
    pagewarp_effects *effects;
    unsigned pauses;
    bool speculative;
    bool prepared; /* has a signal stack and counters */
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

/* Lets the layer above clean up after work that was abandoned part of the way through. */
void context_on_abandon(void (*clean_up)(void));
