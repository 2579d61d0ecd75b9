/* Runs an event in a way that can be undone or repeated. */
#pragma once

#include "sim/engine/handler.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/worker.h"

/* The model gets a copy of the payload, so that the next run finds the original. */
static inline void *attempt_copy_payload(struct worker *worker, const struct event *event)
{
    if (UNLIKELY(event->size > worker->payload_capacity)) {
        free(worker->payload);
        worker->payload_capacity = MAX_OF(2 * (size_t)event->size, sizeof handler_empty_payload);
        worker->payload = must_have(malloc(worker->payload_capacity), "an event's payload");
    }
    return event->size == 0 ? NULL
                            : event_copy_payload(worker->payload, event->payload, event->size);
}

/* Returns what the library held back; then call handler_end. It may instead jump out; see
 * withdrawal.h. */
ALWAYS_INLINE pagewarp_effects *attempt_run(struct worker *worker, const struct event *event,
                                            enum execution_kind kind)
{
    struct object_slot *slot = &simulation.slots[event->receiver];
    void *payload = attempt_copy_payload(worker, event);
    sharing_prepare_payload(event, payload);
    handler_begin(event, &slot->vars, kind);
    if (kind == EXECUTION_REPLAY)
        pagewarp_enter_replay(slot->memory);
    else
        pagewarp_enter_speculative(slot->memory);
    handler_call(event, payload, &slot->vars);
    return pagewarp_leave();
}
