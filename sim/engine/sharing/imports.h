/* The loader fills in a function's address at its first call. That is a write to the commons, and
 * would stop all workers once for each function. For the main thread, while no worker runs. */
#pragma once

#include <stdbool.h>

/* With the guard lifted: binds what it can be sure of, and finds all such addresses. */
void imports_bind(void);

/* Whether the loader may write this byte. Safe in a signal handler. */
bool imports_hold(const void *address);
