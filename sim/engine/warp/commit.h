/* The heart of a round. With everyone stopped and the mail delivered, the GVT is simply the
 * earliest pending event, and all before it is certain. */
#pragma once

#include <stdbool.h>

/* Sets warp.gvt. */
void commit_find_gvt(void);

/* Commits what is certain, and runs the events whose turn has come, until the workers can go on,
 * the run ends, or goes_on, which is asked now and then, says no. Returns what that last said. */
bool commit_round(bool was_breached, bool (*goes_on)(void));
