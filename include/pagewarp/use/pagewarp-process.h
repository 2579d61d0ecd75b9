/* Processes: functions that run within a simulation object and can wait in simulated time.
 *
 * A process has its own stack, which rolls back with the object. It may call everything that an
 * event handler may. One process of an object runs at a time, until it holds, suspends or ends.
 * A misuse is reported like any other mistake of the model's: once the event is certain. */
#ifndef PAGEWARP_PROCESS_H
#define PAGEWARP_PROCESS_H

#include "ROOT-Sim.h"

#include <errno.h>
#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* Names a process, within the object that it is in. A mobile process keeps its name as it moves.
 * 0 names none. */
typedef uint64_t pagewarp_process;

#define PAGEWARP_PROCESS_STACK_DEFAULT ((size_t)64 * 1024)
#define PAGEWARP_PROCESS_STACK_MIN ((size_t)8 * 1024)

/* From a handler or a process. The body begins at the current time, after the caller gives way,
 * and the process ends when it returns. A stack size of 0 is the default. */
pagewarp_process pagewarp_process_start(void (*body)(void *argument), void *argument,
                                        size_t stack_bytes);

/* The same for a process that may move. Its local variables, and its pointers to them, go with it.
 * Only it may use addresses on its stack. What it allocates belongs to the object that it is in. */
pagewarp_process pagewarp_process_start_mobile(void (*body)(void *argument), void *argument,
                                               size_t stack_bytes);

/* From a handler or a process. The suspended process goes on at the current time, after the caller
 * gives way. Processes run in the order in which they were started or resumed. */
void pagewarp_process_resume(pagewarp_process process);

/* From a process only. pagewarp_process_end runs no destructors. */
void pagewarp_process_hold(double delay);
void pagewarp_process_suspend(void);
__attribute__((noreturn)) void pagewarp_process_end(void);

/* From a mobile process only. It leaves its object, and the call returns in the other one after the
 * delay. A turn that uses a pointer into the former object's memory cannot run in parallel. */
void pagewarp_process_move(unsigned int object, double delay);

/* What SetState set for the object that the caller is in now. */
void *pagewarp_process_state(void);

/* 0 in a handler. */
pagewarp_process pagewarp_process_self(void);

double pagewarp_process_now(void);
unsigned int pagewarp_process_object(void);

/* A process may wake on another thread, but compilers keep the address of a thread-local variable
 * across calls. So these two are looked up afresh at each use. */
int *pagewarp_process_errno(void);
#undef errno
#define errno (*pagewarp_process_errno())
#undef current_lp
#define current_lp (pagewarp_process_object())

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
