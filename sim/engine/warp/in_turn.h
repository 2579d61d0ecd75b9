/* Events that run in their turn: on the main thread, in a round, as the earliest of all. Every
 * object is first rolled back to the present, so such an event may read and write anything. */
#pragma once

#include "sim/engine/warp/worker.h"

/* What running in turn has cost, with the stops before and after. */
struct in_turn_costs {
    uint64_t shared_ticks;
    uint64_t call_ticks;
};

extern struct in_turn_costs in_turn_costs;

void in_turn_begin(void);

/* Brings every object to the present, unless they stand there since earlier in this round. */
void in_turn_rewind(void);

/* The same after memory that is only compared has changed. */
void in_turn_recover(void);

/* Whether the earliest of all events is to run in turn. */
bool in_turn_is_next(struct event *event);

/* Runs it; it is the worker's first. */
void in_turn_run(struct worker *worker);

/* The same for an event of which a call is being committed; see pagewarp_redo_around_call. */
void in_turn_redo(struct worker *worker);

bool in_turn_is_running(void);

/* The running final event is about to do this. */
void in_turn_note(enum pagewarp_irrevocable kind);

/* The round is over. Returns whether anything ran in turn. */
bool in_turn_end_round(void);
