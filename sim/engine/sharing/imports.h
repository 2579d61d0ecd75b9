/* Without -z now, the loader fills in a function's address at its first call. That is a write to
 * the commons, and would stop all workers once for each function; for one that only speculative
 * events call, again and again. So the first such write has the whole module bound. */
#pragma once

#include <stdbool.h>

/* With the guard lifted: binds what is wanted, and finds the addresses that are left. */
void imports_update(void);

/* A speculative event has faulted there. Safe in a signal handler. */
void imports_note_write(const void *address);
bool imports_are_wanted(void);
