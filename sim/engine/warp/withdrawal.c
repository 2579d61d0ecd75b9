/* The fortified longjmp takes a jump from a process's own stack for an error. */
#undef _FORTIFY_SOURCE

#include "sim/engine/warp/withdrawal.h"

#include "base/clock.h"
#include "sim/engine/handler.h"
#include "sim/engine/warp/history.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/rollback.h"
#include "sim/engine/warp/watchdog.h"
#include "sim/report/progress.h"

#include <setjmp.h>

static THREAD_LOCAL sigjmp_buf *way_out;

static struct {
    const struct event *event;
    bool was_irrevocable;
    bool has_rewound;
} final;

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    if (execution.kind == EXECUTION_SPECULATIVE)
        siglongjmp(*way_out, 1);
    pagewarp_abandon();
    message_fatal("object %u at time %.15g, event type %u: the event failed or went another way "
                  "when it was run again, so it depends on something that is not rolled back, such "
                  "as a global variable; PAGEWARP_CHECK=on looks for it",
                  execution.object, execution.now, execution.type);
}

/* No object may have seen the future, nor replay its past, across a change that all can notice. */
static void rewind_the_others(void)
{
    struct object *own = &warp.objects[final.event->receiver];
    struct execution interrupted = execution;
    final.has_rewound = true;
    (void)pagewarp_leave();
    rollback_everything_to(&final.event->key, own);
    for (uint32_t number = 0; number < simulation.model.objects; number++)
        warp.objects[number].must_save = true;
    execution = interrupted;
    current_lp = execution.object;
    pagewarp_enter(own->memory);
}

static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (execution.vars == NULL)
        return;
    if (execution.kind != EXECUTION_FINAL)
        withdraw();
    final.was_irrevocable = true;
    if (kind == PAGEWARP_IRREVOCABLE_FOR_ALL && final.event != NULL && !final.has_rewound)
        rewind_the_others();
}

void withdrawal_begin(void)
{
    simulation.withdraw = withdraw;
    pagewarp_on_irrevocable(on_irrevocable);
}

static void withhold_running_event(struct worker *worker)
{
    pagewarp_abandon();
    handler_end();
    execution.in_engine = false;
    execution.overdue = false;
    event_release_siblings(&worker->pool, execution.sent);
    warp.objects[worker->running->receiver].is_stale = true;
    worker->running->status = EVENT_WITHHELD;
    queue_add(&worker->queue, worker->running);
    worker_count_event(worker);
    worker->counts.undone++;
    worker->counts.rollbacks++;
}

void withdrawal_guard(struct worker *worker, void (*work)(struct worker *worker))
{
    sigjmp_buf here;
    way_out = &here;
    if (sigsetjmp(here, 0) != 0)
        withhold_running_event(worker);
    work(worker);
    way_out = NULL;
}

bool withdrawal_run_final(struct worker *worker)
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
