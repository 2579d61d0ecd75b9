/* What a user needs to find a crash: a line, a core dump and a debugger. */
#pragma once

#include <signal.h>

/* Call it once the library's handlers are in place. */
void crash_greet_debugger(void);

/* In the handler of a signal that is about to end the process. */
void crash_prepare(const siginfo_t *info);
