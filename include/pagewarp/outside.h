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
 * leaves out the signals of crashes, a profiler's SIGPROF, and the engine's own handlers.
 *
 * A signal that finds the thread in certain work, not paused, does not wait. The hook for
 * PAGEWARP_IRREVOCABLE_FOR_ALL runs before its handler. */
void pagewarp_hold_signals(void);

/* Runs the handlers of the signals that wait, and holds no more. Call it outside any object. */
void pagewarp_release_signals(void);

/* Any thread may ask. */
bool pagewarp_signals_are_waiting(void);

/* Runs the handlers of the signals that wait, if a new signal would not have to. Safe in a signal
 * handler. */
void pagewarp_run_signals(void);

/* ---- Threads ---- */

/* The hook runs in certain work, an object's first stay apart, that is about to start a thread, to
 * use OpenMP, or to wake or wait for a thread while the program has some of its own. The hook for
 * PAGEWARP_IRREVOCABLE_FOR_ALL has run before. Call this outside any object. */
void pagewarp_on_threads(void (*hook)(void));

/* Whether a thread that the program started still lives. */
bool pagewarp_has_threads(void);

/* Whether OpenMP, or a thread that still lives, was given memory of an object. */
bool pagewarp_threads_hold_object_memory(void);

/* Once that hook is set, a thread that has never entered an object leaves the objects' heaps alone.
 * This frees what such threads have asked to. Call it outside any object, while none is in use. */
void pagewarp_finish_threads_frees(void);

/* ---- Bypasses ----
 * Each returns NULL, or the end of a sentence that starts "since". */

/* The program uses another allocator, so pagewarp_start fails. Ask outside any object. */
const char *pagewarp_why_malloc_is_bypassed(void);

/* The program has loaded a library whose calls cannot be held back, as with RTLD_DEEPBIND. If an
 * object does that after its first stay, the hook of pagewarp_on_threads runs. Any thread may ask.
 */
const char *pagewarp_why_calls_are_bypassed(void);

/* ---- Crashes ---- */

/* The hook says, in place of the library, which signal is about to end the process. It runs in the
 * signal handler. */
void pagewarp_on_crash(void (*explain)(const siginfo_t *signal));

/* The objects' address space is too large for a core dump. This adds the parts that are in use. The
 * library does it by itself before a crash ends the process. */
void pagewarp_include_in_core(void);

/* Visits, by rising address, the only parts of that address space that are not all zeroes. Each
 * starts with a page. */
void pagewarp_visit_areas(void (*visit)(void *start, size_t size, void *argument), void *argument);

/* Gives the memory of checkpoints that have been freed back to the kernel, so that an image of the
 * process leaves it out. Call it outside any object, on the only thread. */
void pagewarp_trim(void);

/* Some locks record their holder's number. Call this on the only thread of a process that was
 * resumed from an image, and the locks that the saved thread held become its own. */
void pagewarp_inherit_locks(int former_thread);

/* These do nothing. A debugger can stop at the first to learn that faults are now the library's,
 * and at the second to learn that the next signal ends the process. */
void pagewarp_debugger_catches_signals(void);
void pagewarp_debugger_crashes(void);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
