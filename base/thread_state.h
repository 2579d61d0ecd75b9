/* What a thread has besides memory and ordinary registers, and what siglongjmp does not bring back.
 * Linux starts a signal handler with default floating-point modes, and only a return from the
 * handler restores the old ones. Code that is left half way may also have changed either. */
#pragma once

#include "base/system_calls.h"

#include <locale.h>

#if !defined(__x86_64__) && !defined(__aarch64__)
#include <fenv.h>
#endif

/* Rounding, precision, flushing to zero and traps. */
struct float_modes {
#if defined(__x86_64__)
    uint32_t vector; /* MXCSR */
    uint16_t x87;
#elif defined(__aarch64__)
    uint64_t control; /* FPCR */
#else
    femode_t all;
#endif
};

struct thread_state {
    struct float_modes modes;
    locale_t locale; /* libstdc++ changes it for a moment to format a number */
    signal_bits blocked;
};

/* Takes a few cycles. */
static inline void float_modes_save(struct float_modes *modes)
{
#if defined(__x86_64__)
    __asm__ volatile("stmxcsr %0; fnstcw %1" : "=m"(modes->vector), "=m"(modes->x87));
#elif defined(__aarch64__)
    __asm__ volatile("mrs %0, fpcr" : "=r"(modes->control));
#else
    fegetmode(&modes->all);
#endif
}

void float_modes_restore(const struct float_modes *modes);

/* Gives a signal handler the modes of the code that it interrupted. */
void float_modes_take_from(const ucontext_t *interrupted);

/* Whether the calling thread has these modes. The flags of past exceptions do not count. */
static inline bool float_modes_are_current(const struct float_modes *modes)
{
    struct float_modes current;
    float_modes_save(&current);
#if defined(__x86_64__)
    enum { EXCEPTION_FLAGS = 0x3F };
    return ((current.vector ^ modes->vector) & ~EXCEPTION_FLAGS) == 0 && current.x87 == modes->x87;
#else
    return __builtin_memcmp(&current, modes, sizeof current) == 0;
#endif
}

/* Each makes one system call. Save before the work, and restore where the jump lands. */
void thread_state_save(struct thread_state *state);
void thread_state_restore(const struct thread_state *state);
bool thread_state_is_current(const struct thread_state *state);

/* Brings all but the mask up to date, quickly enough to run before each event. */
void thread_state_refresh(struct thread_state *state);

/* Gives the calling thread all but the mask of another. */
void thread_state_take_over(const struct thread_state *state);
