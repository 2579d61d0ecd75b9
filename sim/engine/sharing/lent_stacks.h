/* Notices that an address on the stack of a process has left its object. Stacks lie outside the
 * objects' areas, where no audit sees who uses them, so nothing may speculate from then on. */
#pragma once

#include "sim/engine/event.h"
#include "sim/engine/execution.h"

#include <stdatomic.h>

/* For any worker. Most models have no such stack. */
static inline bool lent_stacks_are_possible(void)
{
    return atomic_load_explicit(&execution_stacks.high, memory_order_relaxed) != 0;
}

bool lent_stacks_travel_in(const struct event *event);

/* These are for the main thread, while no worker runs. */

void lent_stacks_begin(void);

/* In memory that any object can read, and in an event that was sent to another for certain. */
void lent_stacks_scan(const void *start, size_t size);
void lent_stacks_note_sent(const struct event *event);

bool lent_stacks_were_found(void);
