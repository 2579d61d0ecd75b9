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
    if (!gvt_saw_notes())
        return false;
    bool ends_run = harvest_notes();
    sharing_end_commit();
    return ends_run;
}

static bool init_may_go_on(const struct event *earliest)
{
    return event_is_init(earliest) && earliest->status != EVENT_WITHHELD && warp.end_time > 0;
}

bool commit_round(bool has_conflict, bool (*goes_on)(void))
{
    /* After a conflict, the GVT of the last round is the last that can be trusted. */
    if (has_conflict)
        in_turn_recover();
    else if (commit_notes())
        return true;
    for (uint64_t polled_at = clock_ticks(); simulation.ending == ENDING_NONE;) {
        struct worker *earliest = gvt_find();
        if (simulation.is_in_init)
            return earliest != NULL && !has_conflict &&
                   init_may_go_on(worker_first_event(earliest));
        if (earliest == NULL || warp.gvt.time >= warp.end_time) {
            simulation.ending = earliest == NULL ? ENDING_NO_EVENTS : ENDING_END_TIME;
            break;
        }
        if (outside_threads_are_used() || !in_turn_is_next(worker_first_event(earliest)))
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
