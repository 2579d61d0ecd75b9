/* Syscall user dispatch (Linux 5.11, on x86-64 here): while a byte of the thread's is set, each of
 * its system calls raises SIGSYS before it has any effect. */
#pragma once

#include "base/compiler.h"

#include <signal.h>
#include <stdbool.h>
#include <ucontext.h>

/* The byte. Each library has its own, and only that of libpagewarp.so is given to the kernel. */
extern THREAD_LOCAL volatile bool system_calls_are_trapped;

/* For the calling thread. The code is the C library's return from a signal handler, which is never
 * trapped. False where the kernel cannot do it. */
bool system_trap_start(const void *signal_return);
void system_trap_stop(void);

/* Lets our own calls through until the block ends. */
#define UNTRAPPED_BLOCK                                                                            \
    __attribute__((cleanup(system_trap_resume), unused)) bool was_trapped =                        \
        system_calls_are_trapped;                                                                  \
    system_calls_are_trapped = false

static inline void system_trap_resume(const bool *was_trapped)
{
    system_calls_are_trapped = *was_trapped;
}

/* ---- For the handler of SIGSYS ---- */

/* What is known of a call. Most are CALL_UNKNOWN, and may do anything. */
enum call_kind {
    CALL_UNKNOWN,
    CALL_HARMLESS, /* such as reading a clock: it leaves no trace, and may be made again */
    CALL_WAITS,    /* on a futex, or wakes one */
    CALL_LOOKS,    /* at files without changing them, or opens one for that */
    CALL_MAPS,     /* or unmaps memory */
    CALL_READS,    /* or seeks on or closes the descriptor that is its first argument */
    CALL_WRITES,   /* to that descriptor, or opens a file for it */
    CALL_ENDS,     /* the process, or signals it */
    CALL_RETURNS   /* from a signal handler, by other code than the C library's */
};

struct system_call {
    long number;
    long arguments[6];
    enum call_kind kind;
    bool opens; /* its result is a descriptor */

    /* Of a call that reads or writes a descriptor. A fault half way through these bytes cuts the
     * call short. Any other call of a known kind fails with EFAULT before it has done anything. */
    void *buffer;
    size_t size;
};

/* False if the signal has another cause. */
bool system_trap_decode(const siginfo_t *signal, const ucontext_t *interrupted,
                        struct system_call *call);

enum call_kind system_call_kind(long number, const long *arguments);

/* These return the kernel's result, which is an error's number negated. */
long system_call_make(const struct system_call *call);
long system_call_refuse(const struct system_call *call);

/* When the handler returns, the call has this result; or it is made anew. */
void system_trap_answer(ucontext_t *interrupted, long result);
void system_trap_repeat(ucontext_t *interrupted);
