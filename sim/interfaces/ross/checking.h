/* PAGEWARP_ROSS_REVERSE=check on ROSS's own events and LPs. */
#pragma once

#include "sim/interfaces/ross/journal.h"

#include <ross.h>

void checking_start(const struct settings *settings);

/* Tests the event's reverse handler, and then runs the event for good. */
void checking_run(struct journal *journal, tw_event *event, tw_lp *lp, unsigned streams);
