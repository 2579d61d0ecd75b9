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
