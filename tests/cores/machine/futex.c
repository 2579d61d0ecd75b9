/* The futex, and the system calls by number that must not reach the real kernel. */
#include "tests/cores/machine/futex.h"

#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/host.h"
#include "tests/cores/machine/profile.h"
#include "tests/cores/machine/time.h"

#include <errno.h>
#include <linux/futex.h>
#include <signal.h>
#include <sys/syscall.h>

bool futex_wait(const volatile uint32_t *word, uint32_t value, picoseconds deadline, site where)
{
    profile_charge(COST_KERNEL, where, prices.system_call);
    core_keep_within(0);
    bool is_in_time = *word != value || core_sleep((const void *)word, deadline);
    disorder_catch_up();
    return is_in_time;
}

int futex_wake(const volatile uint32_t *word, int most, site where)
{
    profile_charge(COST_KERNEL, where, prices.system_call);
    core_keep_within(0);
    int woken = 0;
    /* From the next core on, so that none starves. */
    for (unsigned step = 1; step < MOST_CORES && woken < most; step++) {
        struct core *core = &cores.all[(cores.running->number + step) % MOST_CORES];
        if (core->awaited == word) {
            core_wake(core, cores.now + prices.wake_delay);
            profile_charge(COST_KERNEL, where, prices.wake_call);
            woken++;
        }
    }
    return woken;
}

static long futex(uint32_t *word, long operation, long value, const struct timespec *span,
                  site where)
{
    if ((operation & FUTEX_CMD_MASK) == FUTEX_WAKE)
        return futex_wake(word, (int)value, where);
    if ((operation & FUTEX_CMD_MASK) != FUTEX_WAIT)
        host_fail("futex operation %ld is not simulated", operation);
    if (futex_wait(word, (uint32_t)value, span == NULL ? NEVER : cores.now + time_from(span),
                   where))
        return 0;
    errno = ETIMEDOUT;
    return -1;
}

/* The threads would all share one, so each handles signals on its own stack. */
WRAP(int, sigaltstack, (const stack_t *stack, stack_t *previous))
{
    (void)stack;
    if (previous != NULL)
        *previous = (stack_t){.ss_flags = SS_DISABLE};
    return 0;
}

WRAP(long, syscall, (long number, long a, long b, long c, long d, long e, long f))
{
    if (number == SYS_futex)
        return futex((uint32_t *)a, (int)b, c, (const struct timespec *)d, CALLER);
    /* A real timer would fire when the real machine is busy. Only an endless event needs one. */
    if (number == SYS_timer_settime)
        return 0;
    if (number == SYS_sigaltstack)
        return __wrap_sigaltstack((const stack_t *)a, (stack_t *)b);
    profile_charge(COST_KERNEL, CALLER, prices.system_call);
    return host_result(host_call(number, a, b, c, d, e, f));
}
