/* What reaches an engine from outside its events: signals, the program's own threads, crashes and
 * debuggers. Nothing is held or reported unless an engine asks for it. */
#ifndef PAGEWARP_OUTSIDE_H
#define PAGEWARP_OUTSIDE_H

#include "../pagewarp.h"

#include <signal.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* ---- Signals ----
 * These act on the calling thread. Threads of the engine and of the library block the signals that
 * come from outside, so the main thread gets them, as in a sequential run. */

/* From now on the program's handlers do not run when their signal comes; the signal waits. This
 * leaves out the signals of crashes, SIGPROF, and the engine's own handlers.
 *
 * If not NULL, the function is asked first, in the signal handler, when the thread is in certain
 * work and not paused. If it returns true, the program's handler runs at once. */
void pagewarp_hold_signals(bool (*make_way)(void));

/* Runs the handlers of the signals that wait, and holds no more. */
void pagewarp_release_signals(void);

/* Any thread may ask. */
bool pagewarp_signals_are_waiting(void);

/* Runs the handlers of the signals that wait, in the order in which they came. Inside an object it
 * does so only where a new signal would get through. */
void pagewarp_run_signals(void);

/* ---- Threads ---- */

/* The hook runs in certain work that is about to start a thread, or to wake or wait for one while
 * the program has threads of its own. The hook for PAGEWARP_IRREVOCABLE_FOR_ALL has run before. */
void pagewarp_on_threads(void (*hook)(void));

/* The processor time that the program's own threads have used, the main thread apart. If it grows
 * during an event, they may have worked for it. It costs a system call for each living thread. */
uint64_t pagewarp_threads_nanoseconds(void);

/* ---- Crashes ---- */

/* The hook says, in place of the library, which signal is about to end the process. It runs in the
 * signal handler. */
void pagewarp_on_crash(void (*explain)(const siginfo_t *signal));

/* The objects' address space is too large for a core dump. This adds the parts that are in use. The
 * library does it by itself before a crash ends the process. */
void pagewarp_include_in_core(void);

/* These do nothing. A debugger can stop at the first to learn that faults are now the library's,
 * and at the second to learn that the next signal ends the process. */
void pagewarp_debugger_catches_signals(void);
void pagewarp_debugger_crashes(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
