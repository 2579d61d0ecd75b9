/* Runs an event as final, and rewinds the other objects when it changes what they can see. */
#include "sim/engine/warp/in_turn.h"

#include "base/clock.h"
#include "sim/engine/warp/history.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/watchdog.h"
#include "sim/report/progress.h"

static struct {
    const struct event *event;
    bool was_irrevocable;
    bool has_rewound;
} final;

static void roll_back_the_others(void)
{
    rollback_everything_to(&final.event->key, &warp.objects[final.event->receiver]);
}

/* No object may have seen the future, nor replay its past, across a change that all can notice. */
static void rewind_the_others(void)
{
    struct object *own = &warp.objects[final.event->receiver];
    struct execution interrupted = execution;
    final.has_rewound = true;
    (void)pagewarp_leave();
    execution_interlude(roll_back_the_others);
    for (uint32_t number = 0; number < simulation.model.objects; number++)
        warp.objects[number].must_save = true;
    execution = interrupted;
    current_lp = execution.object;
    pagewarp_enter(own->memory);
}

void in_turn_note(enum pagewarp_irrevocable kind)
{
    final.was_irrevocable = true;
    if (kind == PAGEWARP_IRREVOCABLE_FOR_ALL && final.event != NULL && !final.has_rewound)
        rewind_the_others();
}

bool in_turn_run(struct worker *worker)
{
    struct event *event = queue_first(&worker->queue);
    struct object *object = &warp.objects[event->receiver];
    queue_remove_first(&worker->queue);
    uint64_t start = clock_ticks();
    rollback_to(worker, object, &event->key);
    history_rebuild(worker, object);
    progress_hide();

    final.event = event;
    final.was_irrevocable = final.has_rewound = false;
    uint64_t rebuilt = clock_ticks();
    simulation_run_final(event, &object->vars);
    uint64_t end = clock_ticks();
    final.event = NULL;
    if (!final.was_irrevocable)
        watchdog_allow(end - rebuilt);

    object->time = event->key.time;
    object->must_save = true;
    worker_count_event(worker);
    worker->counts.serial++;
    worker->counts.event_ticks += end - start;
    mail_send(worker, execution.sent);
    event_release(&worker->pool, event);
    (void)simulation_commit_outcome(execution.outcome);
    return final.was_irrevocable;
}
