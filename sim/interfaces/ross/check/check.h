/* PAGEWARP_ROSS_REVERSE=check: tests the reverse handler of every event of a sequential run.
 *
 * Before an event runs for good, it runs and is reversed in two trials, and what is left is
 * compared with the true state. The second trial has stale contents in the message. Both are
 * undone, so one run finds every fault. This part knows none of ROSS's types. */
#pragma once

#include "base/settings.h"
#include "sim/interfaces/ross/check/client.h"

/* After journal_start, and before any object is set up. The client must outlive the check.
 * When the process exits with 0 and a handler is wrong, the status becomes 1. */
void check_start(const struct settings *settings, const struct check_client *client);

/* Around journal_run_in_turn. The second comes before the event's sends are delivered. */
void check_before_event(const struct check_subject *subject);
void check_after_event(void);

/* Prints the findings, once. A process that exits sooner does so then. */
void check_report(void);
