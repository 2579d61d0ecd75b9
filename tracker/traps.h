/* What becomes of a system call that work inside an object makes; see pagewarp_trap_system_calls.
 */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Once the handler of SIGSYS stands. The code is what that handler returns through. */
void traps_prepare(const void *signal_return);

/* For that handler, with no call trapped. False if the signal has another cause. May not return. */
bool traps_resolve(const siginfo_t *signal, void *interrupted);
