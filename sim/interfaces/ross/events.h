/* Runs the model's handlers on one of ROSS's events, for the journal.
 *
 * The commit handler runs straight after the event handler, as in a sequential run, and is undone
 * with it. What the two send waits until the outcome is known. */
#pragma once

#include "sim/interfaces/ross/journal.h"

#include <ross.h>

/* Its owners are LPs whose types were replaced. */
struct journal_client events_client(bool can_wait, bool commits_with_event);

/* After each run of an event that is kept, its replays apart. */
void events_deliver_sends(tw_event *event);

bool events_is_replay(void);

/* ---- For a check of reverse handlers; see check/client.h ---- */

/* A model may keep what its reverse handlers need only in an optimistic run, as CODES does. So from
 * the first call on, a sequential run poses as one during each event, and while this is on. */
void events_pose_as_optimistic(bool is_on);

uint64_t events_try_forward(void *lp, void *event);
void events_try_reverse(void *lp, void *event);
void events_drop_try(void *lp, void *event);
void *events_next_send(void *send);
