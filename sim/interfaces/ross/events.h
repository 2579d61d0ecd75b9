/* Runs the model's handlers on one of ROSS's events, for the journal.
 *
 * The commit handler runs straight after the event handler, as in a sequential run, and is undone
 * with it. What the two send waits until the outcome is known. */
#pragma once

#include "sim/interfaces/ross/journal.h"

#include <ross.h>

/* The type that an adopted LP has while ROSS runs. */
struct adopted_type {
    tw_lptype type; /* first, so that lp->type leads here */
    const tw_lptype *model;
    commit_f commit_with_event; /* or NULL */
};

static inline const struct adopted_type *adopted_type_of(const tw_lp *lp)
{
    return (const struct adopted_type *)lp->type;
}

/* Its owners are LPs. */
struct journal_client events_client(bool can_wait);

/* After each run of an event that is kept, its replays apart. */
void events_deliver_sends(tw_event *event);

bool events_is_replay(void);
