/* The fortified longjmp takes a jump from a process's own stack for an error. */
#undef _FORTIFY_SOURCE

#include "sim/engine/warp/replay.h"

#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/attempt.h"

#include <setjmp.h>

static THREAD_LOCAL sigjmp_buf *way_out;
static THREAD_LOCAL const struct thread_state *state_to_restore;

COLD static void clean_up(struct worker *worker, uint32_t number)
{
    thread_state_restore(state_to_restore);
    pagewarp_abandon();
    (void)sharing_clean_up_withdrawn();
    handler_end();
    execution.in_engine = false;
    struct history *history = &warp.objects[number].history;
    pagewarp_restore(simulation.slots[number].memory, history->newest->memory);
    worker->keeper.client->after_restore(history);
}

bool replay_run(struct worker *worker, const struct event *event)
{
    sigjmp_buf here;
    way_out = &here;
    if (sigsetjmp(here, 0) != 0) {
        way_out = NULL;
        clean_up(worker, event->receiver);
        return false;
    }
    pagewarp_effects *again = attempt_run(worker, event, EXECUTION_REPLAY);
    way_out = NULL;
    handler_end();
    if (again != NULL)
        pagewarp_effects_discard(again);
    return true;
}

void replay_give_up(const struct thread_state *workers_state)
{
    if (!sharing_is_speculating() || way_out == NULL)
        return;
    state_to_restore = workers_state;
    siglongjmp(*way_out, 1);
}
