/* Saves and rolls back a rank as a whole. This is the inside of journal.h for a model whose events
 * keep writing a large part of the commons, such as arrays of state from main.
 *
 * Looking for changes after each event then costs far more than the event. So every object is
 * published, and the undo log looks only after a batch of events, which makes its mark a checkpoint
 * of the rank. A rollback goes back to the start of a batch, and coasts forward from there. */
#pragma once

#include "sim/interfaces/ross/entries.h"

/* Call it after each event that was not in a batch. Returns whether batches would be much faster.
 */
bool batches_would_pay(double time, bool has_written);

/* With every object published and no event uncommitted. There is no way back. */
void batches_start(const struct journal_client *client);

/* Runs an event that no uncommitted one comes after. False if it was left half way; it must then be
 * taken back. */
bool batches_run(struct journal *journal, void *event, double time);

/* The latest uncommitted event, or NULL. */
const struct entry *batches_latest(void);

/* Of the latest. The memory is stale until batches_catch_up. */
void batches_take_back(void *event);
bool batches_are_stale(void);

/* Commits the earliest uncommitted event. Returns whether that released effects. */
bool batches_commit_first(void);

/* Before work outside the events, so that its changes are not taken for theirs. */
void batches_look(void);

/* Once the changes of any such work are in the undo log. No replay will go back before that work.
 */
void batches_catch_up(bool had_outside_work);
