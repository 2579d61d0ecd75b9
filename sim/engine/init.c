#include "sim/engine/init.h"

#include "base/clock.h"
#include "base/machine.h"
#include "sim/engine/outside.h"
#include "sim/engine/outside_calls.h"
#include "sim/engine/sequential.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/simulation.h"
#include "sim/engine/trace.h"
#include "sim/engine/warp/speculative.h"

#include <math.h>

/* The first object often sets up the globals, so only those after it are timed. */
enum { TIMED_OBJECTS = 2 };

/* A shorter INIT is little beside its checkpoint, and beside the page that its object then needs.
 */
#define LEAST_SECONDS_EACH 200e-6

/* What is left must take this long, beside what the workers' start searches. Falling as far behind
 * half the sequential pace ends the attempt. */
#define LEAST_SECONDS 0.03

static struct {
    double seconds_each;
    double began_at;
    uint32_t first_left; /* of the objects that the workers have not set up */
} init;

static void run_in_turn(uint32_t object)
{
    for (struct event *sent = simulation_init_object(object); sent != NULL; sent = sent->sibling)
        queue_add(&sequential.queue, sent);
}

/* What the user has declared harmless is so in events, but INIT may rely on its order there. */
static bool may_speculate(void)
{
    const struct settings *settings = &simulation.options.settings;
    return settings->speculate != SPECULATE_NEVER && settings->shared[0] == '\0' &&
           !settings->trusts_private && !settings->studies_checkpoints && !trace_is_on() &&
           simulation.ending == ENDING_NONE && !pagewarp_threads_hold_object_memory() &&
           sharing_suits_threads();
}

static bool is_worth_sharing_out(uint32_t objects, unsigned workers)
{
    return workers > 1 && init.seconds_each >= LEAST_SECONDS_EACH &&
           init.seconds_each * objects >= LEAST_SECONDS + 4 * sharing_start_seconds(workers);
}

static void call_model(void *unused)
{
    (void)unused;
    const struct model *model = &simulation.model;
    pagewarp_begin_set_up();
    model->handle(execution.object, 0, model->init_type, model->init_payload, 0, NULL);
    pagewarp_end_set_up();
}

static void add_event_for(uint32_t object)
{
    struct event_call call = {call_model, NULL};
    struct event *event =
        must_have(event_pool_take(&sequential.pool, sizeof *event + sizeof call), "an event");
    *event = (struct event){.key.sender = object,
                            .receiver = object,
                            .type = simulation.model.init_type,
                            .size = sizeof call,
                            .is_call = true};
    memcpy(event->payload, &call, sizeof call);
    simulation_reset_vars(object);
    queue_add(&sequential.queue, event);
}

static bool is_forced(void)
{
    return simulation.options.settings.speculate == SPECULATE_ALWAYS;
}

static bool keeps_pace(void)
{
    double worth = init.seconds_each * (double)speculative_events_kept();
    bool is_behind = clock_seconds() - init.began_at > LEAST_SECONDS + 2 * worth;
    return (!is_behind || is_forced()) && !outside_ends_stint();
}

/* Events commit in the order of their objects, so those that are left are the last. */
static bool take_if_init(struct event *event, void *unused)
{
    (void)unused;
    event->status = EVENT_PENDING;
    if (!event_is_init(event))
        return false;
    init.first_left = MIN_OF(init.first_left, event->receiver);
    event_release(&sequential.pool, event);
    return true;
}

/* Returns the first object that is still to be set up. */
static uint32_t run_in_parallel(uint32_t first, unsigned workers)
{
    for (uint32_t object = first; object < simulation.model.objects; object++)
        add_event_for(object);
    bool may_go_on = simulation.may_go_on;
    simulation.may_go_on = simulation.is_in_init = true;
    init.began_at = clock_seconds();
    outside_begin_stint();
    speculative_run_init(workers, &sequential.queue, keeps_pace, init.seconds_each);
    outside_end_stint();
    simulation.is_in_init = false;
    simulation.may_go_on = may_go_on;
    execution.pool = &sequential.pool;

    init.first_left = simulation.model.objects;
    queue_remove_if(&sequential.queue, take_if_init, NULL);
    message_debug("INIT of %u objects ran on %u workers", init.first_left - first, workers);
    return init.first_left;
}

void init_run(unsigned threads)
{
    uint32_t objects = simulation.model.objects;
    uint32_t next = 0;
    run_in_turn(next++);
    for (init.seconds_each = INFINITY; next <= TIMED_OBJECTS && next < objects; next++) {
        double start = clock_seconds();
        run_in_turn(next);
        init.seconds_each = fmin(init.seconds_each, clock_seconds() - start);
    }
    unsigned workers =
        threads > 1 && !is_forced() ? MIN_OF(threads, machine_usable_cores()) : threads;
    if (objects - next > 1 && is_worth_sharing_out(objects - next, workers) && may_speculate())
        next = run_in_parallel(next, workers);
    for (; next < objects; next++)
        run_in_turn(next);
}
