/* A scheduler reuses its buffers, so what a sender does not set in a message holds anything. The
 * check makes that zero in the true run, and a pattern in one trial of each event. What differs
 * between their sends was not set, and is noted with the event that is sent. */
#pragma once

#include "sim/interfaces/ross/check/client.h"

/* The client must outlive the check. */
void stale_start(const struct check_client *client);

/* Before a forward run: fills this many buffers for its sends, and a few more. Returns how many. */
size_t stale_fill_buffers(size_t sends, bool is_stale);

size_t stale_count_sends(void);

/* Puts the pattern into all that the event's sender did not set, and uses up the event's note. */
void stale_spoil(void *event, char *message);

/* After the forward run of the trial with the pattern, and after the true run. */
void stale_keep_sends(void);
void stale_note_sends(void);
