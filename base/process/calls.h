/* The kernel's calls on the process as a whole, which saving and resuming a run need. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <sys/types.h>

/* As fork, but hidden from the program: none of its fork handlers runs, it gets no SIGCHLD, and its
 * wait does not see the child. The child is killed when the calling thread ends. */
pid_t system_fork_hidden(void);

#define SYSTEM_STILL_RUNS (-1)

/* For such a child. Returns its status as waitpid gives it. */
int system_reap_hidden(pid_t child, bool waits);

/* Hidden ones do not count. */
bool system_has_children(void);

/* Visits each open descriptor until the function returns false. False if it did, or if /proc cannot
 * be read. Neither this nor the next allocates. */
bool system_visit_descriptors(bool (*visit)(int descriptor, void *argument), void *argument);
size_t system_count_threads(void);

/* Those of timer_create. */
bool system_has_timers(void);

/* Tells the kernel of the C library's area for restartable sequences on this thread, or takes that
 * back. The kernel writes there, and kills a thread whose area has gone. */
void system_register_rseq(bool registers);

uintptr_t system_thread_pointer(void);
