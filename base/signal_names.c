/* strsignal may allocate, and sigdescr_np came only with glibc 2.32. */
#include "base/signal_names.h"

#include <signal.h>
#include <stddef.h>

static const char *const descriptions[NSIG] = {
    [SIGABRT] = "Aborted (SIGABRT)",
    [SIGBUS] = "Bus error (SIGBUS)",
    [SIGFPE] = "Floating point exception (SIGFPE)",
    [SIGILL] = "Illegal instruction (SIGILL)",
    [SIGQUIT] = "Quit (SIGQUIT)",
    [SIGSEGV] = "Segmentation fault (SIGSEGV)",
    [SIGSYS] = "Bad system call (SIGSYS)",
    [SIGTRAP] = "Trace/breakpoint trap (SIGTRAP)",
    [SIGXCPU] = "CPU time limit exceeded (SIGXCPU)",
};

const char *signal_description(int number)
{
    return number > 0 && number < NSIG && descriptions[number] != NULL ? descriptions[number]
                                                                       : "A signal";
}
