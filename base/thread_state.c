/* The control registers are used directly, since fegetenv takes a hundred cycles on x86. */
#include "base/thread_state.h"

/* glibc's other name for uselocale, which the preload does not take for a call of the model's. */
// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
locale_t __uselocale(locale_t locale);

void float_modes_restore(const struct float_modes *modes)
{
#if defined(__x86_64__)
    /* Abandoned code may have left values on the x87 stack, or a flag that would trap at once. */
    __asm__ volatile("fninit; fldcw %1; ldmxcsr %0" : : "m"(modes->vector), "m"(modes->x87));
#elif defined(__aarch64__)
    __asm__ volatile("msr fpcr, %0" : : "r"(modes->control));
#else
    fesetmode(&modes->all);
#endif
}

void float_modes_take_from(const ucontext_t *interrupted)
{
#if defined(__x86_64__)
    const struct _libc_fpstate *saved = interrupted->uc_mcontext.fpregs;
    if (saved != NULL)
        float_modes_restore(&(struct float_modes){saved->mxcsr, saved->cwd});
#else
    (void)interrupted; /* on aarch64 a handler has them already */
#endif
}

void thread_state_refresh(struct thread_state *state)
{
    float_modes_save(&state->modes);
    state->locale = __uselocale((locale_t)0);
}

void thread_state_take_over(const struct thread_state *state)
{
    float_modes_restore(&state->modes);
    (void)__uselocale(state->locale);
}

void thread_state_save(struct thread_state *state)
{
    thread_state_refresh(state);
    state->blocked = system_change_mask(SIG_BLOCK, 0);
}

void thread_state_restore(const struct thread_state *state)
{
    thread_state_take_over(state);
    (void)system_change_mask(SIG_SETMASK, state->blocked);
}

bool thread_state_is_current(const struct thread_state *state)
{
    return float_modes_are_current(&state->modes) && __uselocale((locale_t)0) == state->locale &&
           system_change_mask(SIG_BLOCK, 0) == state->blocked;
}
