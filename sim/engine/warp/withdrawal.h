/* What happens when an event is about to do what cannot be undone: crash, exit, read a file.
 *
 * A speculative event is withdrawn: the thread jumps out of it, and it stays in the queue as
 * withheld. It may have run too early, and then it is cancelled or finds another state. Once it is
 * the earliest of all, it runs as a final event while the other workers stand still. */
#pragma once

#include "base/thread_state.h"
#include "sim/engine/warp/worker.h"

/* Connects to the library. */
void withdrawal_begin(void);

/* Calls the function, and calls it anew after each withdrawal, until it returns. */
void withdrawal_guard(struct worker *worker, void (*work)(struct worker *worker));

/* What the worker's thread had when it started. */
extern THREAD_LOCAL struct thread_state withdrawal_thread_state;

/* Whether the event that has just run left other floating-point modes behind. They are meant for
 * all later events, on any thread, so it must run in turn. */
static inline bool withdrawal_finds_new_modes(void)
{
    return UNLIKELY(!float_modes_are_current(&withdrawal_thread_state.modes));
}
