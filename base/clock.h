/* Wall time, and a tick counter cheap enough to read around a single event. */
#pragma once

#include <stdint.h>
#include <time.h>

struct clock_instant {
    uint64_t ticks;
    uint64_t nanoseconds;
};

/* Added to the machine's clocks; see clock_continue_from. */
__attribute__((weak, visibility("hidden"))) struct clock_instant clock_shift;

static inline uint64_t clock_nanoseconds(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (uint64_t)now.tv_sec * 1000000000U + (uint64_t)now.tv_nsec + clock_shift.nanoseconds;
}

static inline double clock_seconds(void)
{
    return (double)clock_nanoseconds() * 1e-9;
}

static inline uint64_t clock_ticks(void)
{
#if defined(__x86_64__)
    return __builtin_ia32_rdtsc() + clock_shift.ticks;
#else
    return clock_nanoseconds();
#endif
}

/* The first call measures for a fraction of a millisecond. */
double clock_ticks_per_second(void);

struct clock_instant clock_instant(void);

/* For a resumed run, perhaps on another machine: the clocks go on as if no time had passed. */
void clock_continue_from(struct clock_instant instant);
