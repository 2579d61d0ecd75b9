/* Addresses in payloads. An event whose payload holds a dangerous one runs in turn.
 *
 * Many models send an address that nobody uses, or leave a field unset. So once a field of an event
 * type has often held addresses, a speculative event gets a stand-in there: the same address with
 * its top bits set, which faults when it is used. Fields must be learnt, since a number that only
 * looks like an address must never be changed. A stand-in becomes the real address again in
 * whatever the object sends, and in the object's memory before any event runs in turn.
 *
 * The stack of a mobile process is full of addresses in the objects that it has left. While it runs
 * speculatively, each whole word there that points into another object is a stand-in. */
#pragma once

#include "sim/engine/event.h"
#include "sim/engine/execution.h"
#include "sim/engine/run.h"
#include "sim/sharing/pointers.h"

#include <stdatomic.h>

/* Empty while payloads are not watched. */
extern struct pointer_range payloads_range;

void payloads_begin(void);

/* After each survey. */
void payloads_watch(struct pointer_range range);

/* Before a final event that may hold an address, and comes after so many. Returns whether it does
 * hold a dangerous one. Sets the flag if a field has been learnt, since replays would then go
 * another way. */
bool payloads_note_final(const struct event *event, uint64_t events, atomic_bool *has_learnt);

/* ---- For any worker ---- */

static inline bool payloads_may_hold_address(const struct event *event)
{
    if (event->size < sizeof(void *) || payloads_range.size == 0)
        return false;
    return atomic_load_explicit(&execution_stacks.high, memory_order_relaxed) != 0 ||
           (!event->is_call && pointers_may_lie_in(event->payload, event->size, payloads_range));
}

/* Whether the event may run speculatively. Sets its has_stand_ins. */
bool payloads_admit(struct event *event);

/* In the copy that such an event's handler gets. */
void payloads_put_stand_ins(const struct event *event, char *copy);

/* Whether this data of the running event's holds a stand-in, or an address in its payload or on a
 * process's stack. None of them would be good at the commit. */
bool payloads_are_in(const void *data, size_t size);

/* In the stack of a mobile process: before it runs speculatively, and in the copy that it leaves.
 */
void payloads_put_stand_ins_on_stack(void *words, size_t size);
void payloads_restore_stack(void *words, size_t size);

/* In what the event that has just run has sent. */
void payloads_restore_sent(void);

/* In an object that stands at the present. Returns whether it held any. */
bool payloads_restore_object(uint32_t object);
