/* What one thread does to another. */
#include "tests/cores/probe/probe.h"

#include "base/clock.h"
#include "base/compiler.h"
#include "base/system_calls.h"

#include <stdatomic.h>

enum { SAMPLES = 101, FALLING_ASLEEP_NANOSECONDS = 300000 };
enum { AT_HOME, AWAY, OVER };

static _Alignas(2 * CACHE_LINE) atomic_uint ball;
static _Alignas(2 * CACHE_LINE) _Atomic uint64_t woke_at;

static void *return_balls(void *unused)
{
    for (unsigned seen = AWAY; seen != OVER;) {
        seen = AWAY;
        atomic_compare_exchange_strong(&ball, &seen, AT_HOME);
    }
    return unused;
}

static void serve(void)
{
    while (!atomic_compare_exchange_strong(&ball, &(unsigned){AT_HOME}, AWAY))
        ;
}

static void measure_line(void)
{
    pthread_t neighbour = probe_start_neighbour(return_balls);
    probe_print("line_near", probe_time(serve, 5000) / 2);
    ball = OVER;
    pthread_join(neighbour, NULL);
}

static void *sleep_often(void *unused)
{
    for (unsigned round = 0; round < SAMPLES; round++) {
        while (ball == round)
            system_wait(&ball, round, SYSTEM_NO_TIMEOUT);
        woke_at = clock_nanoseconds();
    }
    return unused;
}

static void measure_waking(void)
{
    double calls[SAMPLES];
    double delays[SAMPLES];
    ball = 0;
    pthread_t neighbour = probe_start_neighbour(sleep_often);
    for (unsigned round = 0; round < SAMPLES; round++) {
        uint64_t start = clock_nanoseconds() + FALLING_ASLEEP_NANOSECONDS;
        while (clock_nanoseconds() < start)
            cpu_relax();
        ball++;
        system_wake_all(&ball);
        calls[round] = (double)(clock_nanoseconds() - start);
        while (woke_at < start)
            cpu_relax();
        delays[round] = (double)(woke_at - start);
    }
    pthread_join(neighbour, NULL);
    probe_print("wake_call", probe_median(calls, SAMPLES));
    probe_print("wake_delay", probe_median(delays, SAMPLES));
}

static void *end_at_once(void *unused)
{
    return unused;
}

static void measure_starting(void)
{
    double starts[SAMPLES];
    for (unsigned round = 0; round < SAMPLES; round++) {
        uint64_t start = clock_nanoseconds();
        pthread_t neighbour = probe_start_neighbour(end_at_once);
        starts[round] = (double)(clock_nanoseconds() - start);
        pthread_join(neighbour, NULL);
    }
    probe_print("thread_start", probe_median(starts, SAMPLES));
}

void probe_two_cores(void)
{
    measure_line();
    measure_waking();
    measure_starting();
}
