/* Every clock reads the running core's, and spinning or sleeping advances it. */
#include "tests/cores/machine/time.h"

#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/options.h"
#include "tests/cores/machine/profile.h"
#include "tests/cores/machine/threads.h"

#include <sched.h>
#include <unistd.h>

#define TICK ((picoseconds)400)

/* Spinning through a long wait would take most of the real time, so a core looks ever less often,
 * and notices the end of a wait late by a small part of it. */
#define LONG_WAIT (50 * MICROSECOND)
#define LONGEST_DOZE (100 * MICROSECOND)
enum { WAITS_PER_DOZE = 32 };

/* Above any of the kernel's. */
enum { FIRST_THREAD_CLOCK = 1000 };

HOOK unsigned long long cores_ticks(void);
HOOK unsigned long long cores_ticks(void)
{
    profile_charge(COST_CODE, CALLER, prices.ticks);
    return cores.now / TICK;
}

picoseconds time_from(const struct timespec *time)
{
    return (picoseconds)time->tv_sec * SECOND + (picoseconds)time->tv_nsec * NANOSECOND;
}

static picoseconds processor_time(const struct core *core)
{
    return (core == cores.running ? cores.now : core->clock) - core->idle;
}

static picoseconds read_clock(clockid_t clock)
{
    if (clock >= FIRST_THREAD_CLOCK)
        return processor_time(&cores.all[clock - FIRST_THREAD_CLOCK]);
    if (clock == CLOCK_THREAD_CPUTIME_ID)
        return processor_time(cores.running);
    if (clock != CLOCK_PROCESS_CPUTIME_ID)
        return cores.now;
    picoseconds total = threads_departed_time;
    for (const struct core *core = cores.all; core < cores.all + MOST_CORES; core++)
        total += core->exists ? processor_time(core) : 0;
    return total;
}

WRAP(int, clock_gettime, (clockid_t clock, struct timespec *time))
{
    if (cores.running == NULL)
        return REAL(clock_gettime)(clock, time);
    profile_charge(COST_CODE, CALLER, prices.clock);
    picoseconds value = read_clock(clock);
    *time = (struct timespec){(time_t)(value / SECOND), (long)(value % SECOND / NANOSECOND)};
    return 0;
}

WRAP(int, pthread_getcpuclockid, (pthread_t thread, clockid_t *clock))
{
    const struct core *core = threads_core_of(thread);
    if (core == NULL)
        return REAL(pthread_getcpuclockid)(thread, clock);
    *clock = FIRST_THREAD_CLOCK + (clockid_t)core->number;
    return 0;
}

static void spin(picoseconds price, site where)
{
    struct core *self = cores.running;
    if (self == NULL)
        return;
    if (self->spins_since == 0)
        self->spins_since = cores.now;
    picoseconds waited = cores.now - self->spins_since;
    if (options.seed != 0)
        price += disorder_doze(waited);
    else if (waited > LONG_WAIT)
        price += MIN_OF(waited / WAITS_PER_DOZE, LONGEST_DOZE);
    profile_charge(COST_SPINNING, where, price);
    core_keep_within(options.skew);
}

HOOK void cores_pause(void);
HOOK void cores_pause(void)
{
    spin(prices.pause, CALLER);
}

WRAP(int, sched_yield, (void))
{
    spin(prices.yield, CALLER);
    return 0;
}

WRAP(int, nanosleep, (const struct timespec *span, struct timespec *rest))
{
    (void)rest;
    (void)core_sleep(NULL, cores.now + time_from(span) + prices.wake_delay);
    return 0;
}

WRAP(int, usleep, (useconds_t microseconds))
{
    (void)core_sleep(NULL, cores.now + microseconds * MICROSECOND + prices.wake_delay);
    return 0;
}
