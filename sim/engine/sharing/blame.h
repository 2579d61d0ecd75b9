/* Finds the place for whose sake an event ran in turn, and counts what each place has cost. For the
 * main thread, while no worker runs. */
#pragma once

#include "sim/engine/report/totals.h"
#include "sim/engine/sharing/trial.h"

typedef void place_visitor(struct place *place);

void blame_clear(void);

/* Before a final event. The visitor, unless it is NULL, gets every place that the event shares. */
void blame_begin(const struct event *event, place_visitor *visit);

/* What the event, or a commit, is about to do. An effect is what speculation would hold back. */
void blame_note_write(const void *address, bool is_by_effect);
void blame_note_reach(struct reach reach);
void blame_note_call(void);

/* The commons are sealed again. */
void blame_forget_pages(void);

struct blame {
    bool shared;
    bool has_waited; /* of its own accord, as for a lock */
};

/* After the event; the trial may be NULL. Takes in the changes of the commons. */
struct blame blame_end(const struct trial *trial);

/* These events ran in turn for the sake of the last that shared. */
void sharing_charge(uint64_t events);

uint64_t sharing_events_charged(void);

/* Once the guard is lifted. The place that cost most is charged the further events too. */
void sharing_describe(struct run_totals *totals, uint64_t further_events);
