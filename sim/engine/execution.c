/* Sending events, and the checks on what a model sends. */
#include "sim/engine/execution.h"

#include "sim/engine/event_pool.h"
#include "sim/engine/run.h"
#include "sim/engine/trace.h"

#include <inttypes.h>
#include <math.h>
#include <stdatomic.h>
#include <string.h>

THREAD_LOCAL struct execution execution;
THREAD_LOCAL unsigned int current_lp;
void (*execution_recall_event)(void);

struct execution_stacks execution_stacks;

static void (*clean_up_above)(void);

COLD static _Noreturn void refuse_send(uint64_t receiver, double time, size_t size)
{
    if (receiver >= simulation.model.objects)
        execution_fail("an event was sent to object %" PRIu64
                       ", which does not exist: the objects are 0 to %u",
                       receiver, simulation.model.objects - 1);
    if (isnan(time))
        execution_fail("an event was sent at a time that is not a number (NaN)");
    if (time < execution.now)
        execution_fail("an event was sent into the past, to time %.17g", time);
    execution_fail("an event was sent with a payload of %zu bytes; the most is 2 GiB", size);
}

/* The event is listed before it is filled, so that it is not lost if filling it crashes. */
ALWAYS_INLINE struct event *take_event(size_t size)
{
    execution.in_engine = true;
    atomic_signal_fence(memory_order_seq_cst);
    struct event *event = event_pool_take(execution.pool, sizeof *event + size);
    if (UNLIKELY(event == NULL))
        execution_fail("out of memory for an event with a payload of %zu bytes", size);
    *event = (struct event){.size = (uint32_t)size, .sibling = execution.sent};
    execution.sent = event;
    execution.sent_bytes += sizeof *event + size;
    atomic_signal_fence(memory_order_seq_cst);
    execution.in_engine = false;
    return event;
}

COLD static struct event *take_event_for_trace(uint64_t receiver, size_t size)
{
    if (!trace_follows(receiver))
        return take_event(size);
    struct event *event = take_event(size + sizeof execution.now);
    event->has_sent_at = true;
    memcpy(event->payload + size, &execution.now, sizeof execution.now);
    return event;
}

/* Leaves the payload for the caller to fill. NULL in a replay. */
ALWAYS_INLINE struct event *send(uint64_t receiver, double time, uint32_t type, size_t size,
                                 bool is_call)
{
    struct object_vars *vars = execution_vars("ScheduleNewEvent");
    if (UNLIKELY(receiver >= simulation.model.objects || !(time >= execution.now) ||
                 size > 2 * GIB))
        refuse_send(receiver, time, size);
    uint64_t sequence = vars->sends++;
    if (execution.kind == EXECUTION_REPLAY)
        return NULL;

    struct event *event =
        UNLIKELY(trace_is_on()) ? take_event_for_trace(receiver, size) : take_event(size);
    /* The queue would sort a negative zero last. */
    event->key = (struct event_key){fabs(time), time == execution.now ? execution.depth + 1 : 0,
                                    execution.object, sequence};
    event->receiver = (uint32_t)receiver;
    event->type = type;
    if (is_call)
        event->is_call = true;
    return event;
}

void execution_send(uint64_t receiver, double time, uint32_t type, const void *payload, size_t size)
{
    struct event *event = send(receiver, time, type, size, false);
    if (size == 0 || event == NULL)
        return;
    if (payload != NULL)
        event_copy_payload(event->payload, payload, size);
    else
        memset(event->payload, 0, size);
}

void execution_send_call(double time, void (*function)(void *argument), void *argument)
{
    struct event_call call = {function, argument};
    struct event *event = send(execution.object, time, 0, sizeof call, true);
    if (event != NULL)
        memcpy(event->payload, &call, sizeof call);
}

void *execution_send_parcel(uint64_t receiver, double time, void (*function)(void *parcel),
                            size_t size)
{
    struct event_call call = {function, NULL};
    struct event *event = send(receiver, time, 0, sizeof call + size, true);
    return event == NULL ? NULL : mempcpy(event->payload, &call, sizeof call);
}

void execution_on_withdrawal(void (*clean_up)(void))
{
    clean_up_above = clean_up;
}

void execution_clean_up_withdrawn(void)
{
    if (clean_up_above != NULL)
        clean_up_above();
}

uint32_t execution_object_count(void)
{
    return simulation.model.objects;
}

uint64_t execution_seed(void)
{
    return simulation.options.settings.seed;
}
