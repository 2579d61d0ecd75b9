/* The heart of a round: all before the GVT is certain. */
#pragma once

#include <stdbool.h>

/* With the mail settled. Commits what is certain, and runs the events whose turn has come, until
 * the workers can go on, the run ends, or goes_on, which is asked now and then, says no. Returns
 * what that last said. */
bool commit_round(bool has_conflict, bool (*goes_on)(void));
