/* Calls the model for one event. Both executors do it here, so they cannot differ. */
#pragma once

#include "sim/engine/event.h"
#include "sim/engine/execution.h"
#include "sim/engine/run.h"
#include "sim/engine/trace.h"

/* What a model gets for no payload. Some read it all the same. */
enum { HANDLER_EMPTY_BYTES = 256 };
extern char handler_empty_payload[HANDLER_EMPTY_BYTES];

ALWAYS_INLINE void handler_begin(const struct event *event, struct object_vars *vars,
                                 enum execution_kind kind)
{
    execution.event = event;
    execution.now = event->key.time;
    execution.depth = event->key.depth;
    execution.sender = event->key.sender;
    execution.object = event->receiver;
    execution.type = event->type;
    execution.kind = kind;
    execution.sent = NULL;
    execution.sent_bytes = 0;
    execution.outcome = 0;
    execution.vars = vars;
    current_lp = event->receiver;
}

ALWAYS_INLINE void handler_test_end(uint32_t object, struct object_vars *vars)
{
    if (vars->until_end_test == 0 || --vars->until_end_test > 0)
        return;
    if (simulation.model.can_end(object, vars->state))
        execution.outcome |= OUTCOME_CAN_END;
    else
        vars->until_end_test = simulation.options.end_test_period;
}

ALWAYS_INLINE void handler_call_model(const struct event *event, void *payload, size_t size,
                                      void *state)
{
    simulation.model.handle(event->receiver, event->key.time, event->type,
                            size == 0 ? handler_empty_payload : payload, size, state);
}

/* For the call of a process, and for any event while objects are traced. */
void handler_call_slowly(const struct event *event, void *payload, void *state);

/* The model may write into the payload. */
ALWAYS_INLINE void handler_call(const struct event *event, void *payload, struct object_vars *vars)
{
    if (UNLIKELY(event->is_call || event->has_sent_at || trace_is_on()))
        handler_call_slowly(event, payload, vars->state);
    else
        handler_call_model(event, payload, event->size, vars->state);
    handler_test_end(event->receiver, vars);
}

ALWAYS_INLINE void handler_end(void)
{
    execution.vars = NULL;
}
