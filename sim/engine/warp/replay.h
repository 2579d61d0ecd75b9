/* Runs an event again. While workers run, another one may have changed memory that is only
 * compared, and the replay may then crash or loop. That is judged in the next round, which sees the
 * change. */
#pragma once

#include "base/thread_state.h"
#include "sim/engine/warp/worker.h"

/* False if it failed. The object then stands at its newest checkpoint, where it is at least whole.
 */
bool replay_run(struct worker *worker, const struct event *event);

/* From a replay that cannot go on. Returns only if no such change can be the cause. */
void replay_give_up(const struct thread_state *workers_state);
