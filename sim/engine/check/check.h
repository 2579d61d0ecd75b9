/* PAGEWARP_CHECK=on: undoes a dry run of each event, and reports what did not come back. */
#pragma once

#include "sim/engine/event.h"

/* Call it after INIT, which may write globals. */
void check_begin(void);

/* In place of simulation_run_final. */
void check_run(struct event *event);

void check_end(void);

/* Fits outside_begin. */
void check_give_up(const char *reason);

/* Whether the last checked run found a fault. */
bool check_has_failed(void);
