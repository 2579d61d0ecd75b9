/* Wall-clock timers under the names that USE models use. A reading differs each time an event is
 * run, so it may decide how long the event spins but must stay out of the state. */
#pragma once

#include "clock_constant.h"

#include <sys/time.h>
#include <time.h>

typedef unsigned long long clock_timer;

static inline clock_timer pagewarp_timer_now(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (clock_timer)now.tv_sec * 1000000000 + (clock_timer)now.tv_nsec;
}

#define CLOCK_READ() pagewarp_timer_now()
#define RAW_CLOCK_READ() pagewarp_timer_now()
#define clock_timer_start(started) ((started) = CLOCK_READ())
#define clock_timer_value(started) (CLOCK_READ() - (started))

typedef struct timeval timer;

static inline long long pagewarp_timer_microseconds(timer started)
{
    timer now;
    gettimeofday(&now, NULL);
    return (now.tv_sec - started.tv_sec) * 1000000LL + (now.tv_usec - started.tv_usec);
}

#define timer_start(started) gettimeofday(&(started), NULL)
#define timer_restart(started) timer_start(started)
#define timer_value_micro(started) ((int)pagewarp_timer_microseconds(started))
#define timer_value_milli(started) ((int)(pagewarp_timer_microseconds(started) / 1000))
#define timer_value_seconds(started) ((double)pagewarp_timer_microseconds(started) / 1e6)
