/* Where a signal found the thread: the third argument of a handler with SA_SIGINFO. */
#pragma once

#include <stddef.h>
#include <ucontext.h>

/* NULL on a processor that we do not know. */
static inline const void *signal_context_instruction(const ucontext_t *interrupted)
{
#if defined(__x86_64__)
    return (const void *)interrupted->uc_mcontext.gregs[REG_RIP];
#elif defined(__aarch64__)
    return (const void *)interrupted->uc_mcontext.pc;
#else
    (void)interrupted;
    return NULL;
#endif
}

/* The return address, provided that the interrupted function has no frame. */
static inline const void *signal_context_caller_of_leaf(const ucontext_t *interrupted)
{
#if defined(__x86_64__)
    return *(const void *const *)interrupted->uc_mcontext.gregs[REG_RSP];
#elif defined(__aarch64__)
    return (const void *)interrupted->uc_mcontext.regs[30];
#else
    (void)interrupted;
    return NULL;
#endif
}
