/* Events that run in turn under the guard, with the trials that come before some. For the main
 * thread, while no worker runs. */
#pragma once

#include "sim/engine/sharing/blame.h"

/* All objects stand at the present until the workers start again. */
void sharing_begin_turns(void);

/* Runs the event on trial; see trial.h. */
pagewarp_checkpoint *sharing_try(const struct event *event, enum trial_depth depth,
                                 struct trial *trial);

/* Takes in the changes of steady memory now, which otherwise waits for the workers to start. */
void sharing_review(void);

struct turn {
    bool was_audited;
    bool shared;         /* it had to run in turn for what it shares */
    bool may_be_noticed; /* by others, so that they must not replay their past */
};

/* Runs the event as final. The trial may be NULL, and then there is one if an audit is due. */
struct turn sharing_run_in_turn(struct event *event, const struct trial *trial,
                                place_visitor *on_place);

/* The running final event is about to do this. */
void sharing_note_call(enum pagewarp_irrevocable kind);
