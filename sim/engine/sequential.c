/* One loop, compiled once for each way of running an event. */
#include "sim/engine/sequential.h"

#include "base/clock.h"
#include "sim/engine/handler.h"
#include "sim/engine/simulation.h"

/* Reading the clock after every event would show in the cheapest models. */
enum { EVENTS_BETWEEN_POLLS = 512, SLOW_POLL_NANOSECONDS = 200000 };

enum manner { PLAIN, IN_MEMORIES, THROUGH_STAND_IN };

struct sequential sequential;

static void (*stand_in)(struct event *event);

ALWAYS_INLINE void schedule(struct event *sent)
{
    for (; sent != NULL; sent = sent->sibling)
        queue_add(&sequential.queue, sent);
}

ALWAYS_INLINE bool run_next(enum manner manner, double end_time, struct pagewarp_door *door)
{
    struct event *event = queue_first(&sequential.queue);
    if (UNLIKELY(event == NULL || event->key.time >= end_time)) {
        simulation.ending = event == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
        return false;
    }
    struct object_slot *slot = &simulation.slots[event->receiver];
    __builtin_prefetch(slot->vars.state, 1);
    queue_remove_first(&sequential.queue);
    if (sequential.queue.count > QUEUE_CACHED_ENTRIES)
        simulation_fetch_ahead(&sequential.queue, manner != PLAIN);
    sequential.time = event->key.time;
    if (manner == THROUGH_STAND_IN) {
        stand_in(event);
    } else {
        handler_begin(event, &slot->vars, EXECUTION_FINAL);
        if (manner != PLAIN && LIKELY(door != NULL))
            pagewarp_go_in(door, slot->memory);
        else if (manner != PLAIN)
            pagewarp_enter(slot->memory);
        handler_call(event, event->payload, &slot->vars);
        if (manner != PLAIN && LIKELY(door != NULL))
            pagewarp_go_out(door);
        else if (manner != PLAIN)
            (void)pagewarp_leave();
        handler_end();
    }
    sequential.events++;
    schedule(execution.sent);
    event_release(&sequential.pool, event);
    return LIKELY(execution.outcome == 0) || !simulation_commit_outcome(execution.outcome);
}

ALWAYS_INLINE void run_events(enum manner manner, bool (*goes_on)(void))
{
    double end_time = simulation.options.settings.end_time;
    unsigned stride = 1;
    struct pagewarp_door *door = manner != PLAIN ? pagewarp_get_door() : NULL;
    execution.pool = &sequential.pool;
    for (uint64_t polled = clock_nanoseconds();
         !simulation_poll() && (goes_on == NULL || goes_on());) {
        for (unsigned index = 0; index < stride; index++)
            if (!run_next(manner, end_time, door))
                return;
        uint64_t now = clock_nanoseconds();
        stride = now - polled > SLOW_POLL_NANOSECONDS ? (stride + 1) / 2 : 2 * stride;
        stride = MIN_OF(stride, EVENTS_BETWEEN_POLLS);
        polled = now;
    }
}

void sequential_begin(void)
{
    sequential = (struct sequential){0};
    queue_init(&sequential.queue);
    execution.pool = &sequential.pool;
}

void sequential_run(bool (*goes_on)(void))
{
    if (simulation.has_memories)
        run_events(IN_MEMORIES, goes_on);
    else
        run_events(PLAIN, goes_on);
}

void sequential_run_through(void (*run)(struct event *event))
{
    stand_in = run;
    run_events(THROUGH_STAND_IN, NULL);
}

static void release(struct queue_entry entry, void *pool)
{
    event_release(pool, entry.event);
}

void sequential_end(void)
{
    /* The pools give all others back at one stroke. */
    if (event_pool_has_used_malloc())
        queue_visit(&sequential.queue, release, &sequential.pool);
    queue_release(&sequential.queue);
}
