/* Nothing is committed before the memory that is only compared has been found unchanged. */
#include "sim/engine/warp/commit.h"

#include "base/clock.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/in_turn.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/past.h"

/* A long stretch of events in turn still reports progress, and listens to the governor. */
enum { POLL_MICROSECONDS = 1000 };

/* NULL when no event is left. */
static struct worker *find_gvt(void)
{
    struct worker *earliest = NULL;
    warp.gvt = (struct event_key){.time = INFINITY};
    FOR_EACH_ACTIVE_WORKER (worker) {
        const struct event *first = worker_first_event(worker);
        if (first != NULL && (earliest == NULL || key_is_before(&first->key, &warp.gvt))) {
            earliest = worker;
            warp.gvt = first->key;
        }
    }
    return earliest;
}

void commit_find_gvt(void)
{
    (void)find_gvt();
}

/* Returns whether the run ends. */
static bool commit_notes(void)
{
    commit_find_gvt();
    /* An effect may need a lock that the waiting thread holds. */
    if (sharing.is_awaited)
        in_turn_rewind();
    struct notes_committed committed = {0};
    bool ends_run = notes_commit(&committed);
    if (committed.any_effects && sharing_note_commit(committed.any_call_backs))
        in_turn_recover();
    return ends_run;
}

bool commit_round(bool was_breached, bool (*goes_on)(void))
{
    past_judge_replays(was_breached);
    if (was_breached)
        in_turn_recover();
    else if (commit_notes())
        return true;
    for (uint64_t polled_at = clock_ticks(); simulation.ending == ENDING_NONE;) {
        struct worker *earliest = find_gvt();
        if (earliest == NULL || warp.gvt.time >= warp.end_time) {
            simulation.ending = earliest == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
            break;
        }
        if (sharing.is_awaited || !in_turn_is_next(worker_first_event(earliest)))
            break;
        if (clock_ticks() - polled_at > ticks_in_microseconds(POLL_MICROSECONDS)) {
            if (simulation_poll() || !goes_on())
                return false;
            polled_at = clock_ticks();
        }
        in_turn_run(earliest);
    }
    return true;
}
