/* Runs the model's code inside an object, and names the object if that fails. */
#pragma once

#include "sim/interfaces/ross/entries.h"

/* The client must outlive the runs. */
void runs_start(const struct journal_client *client, size_t objects);

/* Fills in the entry's digest. False if the event was left half way. */
bool runs_attempt(struct entry *entry, void *event, pagewarp_effects **effects);

/* A recent mean of an attempt's time. */
double runs_event_ticks(void);

/* Returns the digest. */
uint64_t runs_replay(const struct entry *entry);

enum try_ending { TRY_ENDED, TRY_WITHHELD, TRY_FAILED };

/* For work that the caller will undo by itself. Its output is dropped. */
enum try_ending runs_try(const struct journal *journal, void (*work)(void *argument),
                         void *argument);

/* These are for good. The occasion is for the line about a failure. */
void runs_in_turn(struct journal *journal, void *event);
void runs_other_work(struct journal *journal, void (*work)(void *argument), void *argument,
                     const char *occasion);
