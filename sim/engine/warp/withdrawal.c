/* The fortified longjmp takes a jump from a process's own stack for an error. */
#undef _FORTIFY_SOURCE

#include "sim/engine/warp/withdrawal.h"

#include "sim/engine/handler.h"
#include "sim/engine/outside.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/replay.h"

#include <setjmp.h>

THREAD_LOCAL struct thread_state withdrawal_thread_state;

static THREAD_LOCAL sigjmp_buf *way_out;

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    if (execution.kind == EXECUTION_SPECULATIVE && !in_turn_is_running())
        siglongjmp(*way_out, 1);
    replay_give_up(&withdrawal_thread_state);
    pagewarp_abandon();
    message_fatal("object %u at time %.15g, event type %u: the event failed or went another way "
                  "when it was run again, so it depends on something that is not rolled back, such "
                  "as a global variable; PAGEWARP_CHECK=on looks for it",
                  execution.object, execution.now, execution.type);
}

static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (execution.vars == NULL)
        return;
    if (execution.kind == EXECUTION_SPECULATIVE && kind == PAGEWARP_IRREVOCABLE_FAILURE)
        sharing_note_crash();
    if (execution.kind != EXECUTION_FINAL)
        simulation.withdraw();
    in_turn_note(kind);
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
    event_release_siblings(&worker->pool, execution.sent);
    history_spoil(&warp.objects[worker->running->receiver].history);
    warp_withhold(worker->running);
    worker->running->closed_address = sharing_clean_up_withdrawn();
    queue_add(&worker->queue, worker->running);
    worker_count_event(worker);
    worker->counts.undone++;
    worker->counts.rollbacks++;
}

void withdrawal_guard(struct worker *worker, void (*work)(struct worker *worker))
{
    sigjmp_buf here;
    outside_join_stint();
    thread_state_save(&withdrawal_thread_state);
    way_out = &here;
    if (sigsetjmp(here, 0) != 0) {
        withhold_running_event(worker);
        thread_state_restore(&withdrawal_thread_state);
    }
    work(worker);
    way_out = NULL;
}
