/* Checks a whole history, for tests and for builds with invariants. */
#pragma once

#include "sim/history/history.h"

/* Returns the first thing that is wrong, in words, or NULL. Walks every event that is kept. */
const char *history_find_flaw(const struct history_client *client, const struct history *history);

#define HISTORY_VALIDATE(client, history) INVARIANT_NO_FLAW(history_find_flaw(client, history))
