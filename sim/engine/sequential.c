/* The sequential executor, whose answer is the right one by definition. */
#include "base/clock.h"
#include "sim/check/check.h"
#include "sim/engine/executors.h"
#include "sim/engine/handler.h"
#include "sim/engine/list.h"
#include "sim/engine/queue.h"
#include "sim/report/report.h"

/* Reading the clock after every event would show in the cheapest models. */
enum { EVENTS_BETWEEN_POLLS = 128, SLOW_POLL_NANOSECONDS = 1000000 };

static struct {
    struct queue queue;
    struct event_pool pool;
    struct object_vars *vars;
    uint64_t events;
    double time;
} sequential;

static void count(struct run_totals *totals)
{
    totals->threads = 1;
    totals->committed_events = totals->processed_events = sequential.events;
    totals->gvt = sequential.time;
    totals->seconds.events = totals->wall_seconds;
}

ALWAYS_INLINE void schedule(struct event *sent)
{
    for (; sent != NULL; sent = sent->sibling)
        queue_add(&sequential.queue, sent);
}

ALWAYS_INLINE bool run_next(bool checking, double end_time)
{
    struct event *event = queue_first(&sequential.queue);
    if (UNLIKELY(event == NULL || event->key.time >= end_time)) {
        simulation.ending = event == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
        return false;
    }
    struct object_vars *vars = &sequential.vars[event->receiver];
    __builtin_prefetch(vars->state, 1);
    queue_remove_first(&sequential.queue);
    sequential.time = event->key.time;
    if (UNLIKELY(checking)) {
        check_run(event, vars);
    } else {
        handler_begin(event, vars, EXECUTION_FINAL);
        handler_call(event, event->payload, vars);
        handler_end();
    }
    sequential.events++;
    schedule(execution.sent);
    event_release(&sequential.pool, event);
    return LIKELY(execution.outcome == 0) || !simulation_commit_outcome(execution.outcome);
}

static void run_events(bool checking)
{
    double end_time = simulation.options.settings.end_time;
    unsigned stride = 1;
    for (uint64_t polled = clock_nanoseconds(); !simulation_poll();) {
        for (unsigned index = 0; index < stride; index++)
            if (!run_next(checking, end_time))
                return;
        uint64_t now = clock_nanoseconds();
        stride = now - polled > SLOW_POLL_NANOSECONDS ? stride / 2 + 1 : 2 * stride;
        stride = MIN_OF(stride, EVENTS_BETWEEN_POLLS);
        polled = now;
    }
}

static bool release_event(struct event *event, void *pool)
{
    event_release(pool, event);
    return true;
}

void sequential_run(bool checking, struct run_totals *totals)
{
    uint32_t objects = simulation.model.objects;
    simulation.count = count;
    if (checking)
        simulation_create_memories();
    sequential.events = 0;
    sequential.time = 0;
    sequential.vars = must_allocate(objects, sizeof *sequential.vars, "the objects");
    queue_init(&sequential.queue);
    execution.pool = &sequential.pool;

    for (uint32_t object = 0; object < objects; object++)
        schedule(simulation_init_object(object, &sequential.vars[object]));
    report_start_clock();
    if (checking)
        check_begin();
    run_events(checking);
    if (checking)
        check_end();
    simulation_total(totals);
    for (uint32_t object = 0; simulation.model.has_fini && object < objects; object++)
        simulation_finish_object(object, &sequential.vars[object], sequential.time);

    queue_remove_if(&sequential.queue, release_event, &sequential.pool);
    queue_release(&sequential.queue);
    sequential.pool = (struct event_pool){0};
}
