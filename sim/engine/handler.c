#include "sim/engine/handler.h"

_Alignas(max_align_t) char handler_empty_payload[HANDLER_EMPTY_BYTES];

void handler_call_slowly(const struct event *event, void *payload, void *state)
{
    if (trace_is_on() && execution.kind != EXECUTION_REPLAY)
        trace_event(event, execution.kind == EXECUTION_FINAL);
    size_t size = event_model_bytes(event);
    struct event_call *call = payload;
    if (event->is_call)
        call->function(size > sizeof *call ? call + 1 : call->argument);
    else
        handler_call_model(event, payload, size, state);
}
