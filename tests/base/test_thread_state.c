/* A jump out of a signal handler loses the floating-point modes and the mask; these come back. */
#include "base/thread_state.h"

#include <criterion/criterion.h>
#include <fenv.h>
#include <setjmp.h>

static sigjmp_buf way_out;

static void jump_out(int number)
{
    fesetround(FE_DOWNWARD);     // NOLINT(bugprone-signal-handler, cert-sig30-c)
    siglongjmp(way_out, number); // NOLINT(bugprone-signal-handler, cert-sig30-c)
}

static bool is_blocked(int number)
{
    sigset_t mask;
    sigprocmask(SIG_BLOCK, NULL, &mask);
    return sigismember(&mask, number);
}

Test(thread_state, comes_back_after_a_jump_out_of_a_handler)
{
    fesetround(FE_UPWARD);
    feenableexcept(FE_DIVBYZERO);
    int traps = fegetexcept();
    system_change_mask(SIG_BLOCK, signal_bit(SIGUSR2));
    struct thread_state before;
    thread_state_save(&before);

    signal(SIGUSR1, jump_out);
    if (sigsetjmp(way_out, 0) == 0)
        raise(SIGUSR1);
    cr_assert(is_blocked(SIGUSR1) && !float_modes_are_current(&before.modes));

    thread_state_restore(&before);
    cr_assert(!is_blocked(SIGUSR1) && is_blocked(SIGUSR2));
    cr_assert(fegetround() == FE_UPWARD && fegetexcept() == traps);
    volatile double one = 1;
    cr_assert(one + 1e-30 > 1);
    cr_assert(float_modes_are_current(&before.modes), "a raised flag is no change of modes");
}
