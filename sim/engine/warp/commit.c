/* Nothing is committed before the memory that is only compared has been found unchanged. */
#include "sim/engine/warp/commit.h"

#include "base/clock.h"
#include "sim/engine/outside.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/gvt.h"
#include "sim/engine/warp/harvest.h"
#include "sim/engine/warp/in_turn.h"

/* A long stretch of events in turn still reports progress, and listens to the governor. */
enum { POLL_MICROSECONDS = 1000 };

/* Returns whether the run ends. */
static bool commit_notes(void)
{
    (void)gvt_find();
    /* An effect may need a lock that the waiting thread holds. */
    if (sharing.is_awaited)
        in_turn_rewind();
    if (!gvt_saw_notes())
        return false;
    struct harvest harvest = harvest_notes();
    if (harvest.any_effects && sharing_note_commit(harvest.any_call_backs))
        in_turn_recover();
    return harvest.ends_run;
}

bool commit_round(bool was_breached, bool (*goes_on)(void))
{
    /* After a breach, the GVT of the last round is the last that can be trusted. */
    if (was_breached)
        in_turn_recover();
    else if (commit_notes())
        return true;
    for (uint64_t polled_at = clock_ticks(); simulation.ending == ENDING_NONE;) {
        struct worker *earliest = gvt_find();
        if (earliest == NULL || warp.gvt.time >= warp.end_time) {
            simulation.ending = earliest == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
            break;
        }
        if (sharing.is_awaited || outside_threads_are_used() ||
            !in_turn_is_next(worker_first_event(earliest)))
            break;
        if (clock_ticks() - polled_at > ticks_in_microseconds(POLL_MICROSECONDS)) {
            if (simulation_poll() || !goes_on())
                return false;
            polled_at = clock_ticks();
        }
        in_turn_run(earliest);
        gvt_look_at_queues();
    }
    return true;
}
