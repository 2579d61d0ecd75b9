/* A note is what a speculative event leaves to be done when it commits. Most leave none. */
#pragma once

#include "sim/engine/warp/warp.h"

/* An event that sends more than this gets a note, so that the memory limit sees it. */
enum { NOTES_SENT_BYTES = 512 };

/* Takes the rest from the execution that has just ended. */
void notes_attach(struct worker *worker, struct event *event, pagewarp_effects *effects);

/* For an event that is undone. Returns what it sent. */
struct event *notes_detach(struct event *event);

struct notes_committed {
    bool any_effects;
    bool any_call_backs;
};

/* In a round: commits the notes before warp.gvt, in order. If one ends the run, moves warp.gvt
 * back to just after its event and returns true. */
bool notes_commit(struct notes_committed *committed);

/* When every note is committed or detached. */
void notes_release(struct worker *worker);
