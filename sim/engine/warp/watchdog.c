/* A false alarm costs only time: the event runs again as final, and patience grows. */
#include "sim/engine/warp/watchdog.h"

#include "base/clock.h"
#include "sim/engine/warp/thread.h"
#include "sim/engine/warp/warp.h"

#include <semaphore.h>
#include <signal.h>

#define MILLISECOND 1000000U

/* After a first alarm it looks more often, since there are likely to be more. An event that sleeps
 * as it loops uses no processor time, so the wall clock counts too. */
enum { CALM_PERIOD = 25, ALERT_PERIOD = 2, FIRST_PATIENCE = 5, WALL_FACTOR = 200 };

struct watched {
    uint64_t processed;
    uint64_t since_processor;
    uint64_t since_wall;
    _Atomic uint64_t suspect; /* the event count that the alarm is meant for */
};

static struct {
    struct watched workers[ENGINE_MAX_THREADS];
    _Atomic uint64_t patience;
    atomic_bool is_alert;
    sem_t stop;
    pthread_t thread;
} watchdog;

static void on_alarm(int number)
{
    (void)number;
    if (execution.vars == NULL || execution.kind != EXECUTION_SPECULATIVE)
        return;
    const struct worker *worker = owner_of(execution.object);
    if (watchdog.workers[worker->number].suspect != worker_processed(worker))
        return;
    watchdog.is_alert = true;
    if (execution.in_engine)
        execution.overdue = true;
    else
        pagewarp_interrupt();
}

static uint64_t processor_nanoseconds(pthread_t thread)
{
    clockid_t clock;
    struct timespec used = {0};
    if (pthread_getcpuclockid(thread, &clock) == 0)
        clock_gettime(clock, &used);
    return (uint64_t)used.tv_sec * 1000 * MILLISECOND + (uint64_t)used.tv_nsec;
}

static void look_at(struct worker *worker)
{
    struct watched *watched = &watchdog.workers[worker->number];
    uint64_t processed = worker_processed(worker);
    uint64_t processor = processor_nanoseconds(worker->thread);
    uint64_t wall = clock_nanoseconds();
    bool has_moved = processed != watched->processed ||
                     !atomic_load_explicit(&worker->is_in_batch, memory_order_relaxed);
    if (has_moved) {
        watched->processed = processed;
        watched->since_processor = processor;
        watched->since_wall = wall;
    } else if (processor - watched->since_processor > watchdog.patience ||
               wall - watched->since_wall > WALL_FACTOR * watchdog.patience) {
        watched->suspect = processed;
        pthread_kill(worker->thread, PAGEWARP_INTERRUPT_SIGNAL);
    }
}

static void *watch(void *unused)
{
    for (;;) {
        uint64_t period = (uint64_t)(watchdog.is_alert ? ALERT_PERIOD : CALM_PERIOD) * MILLISECOND;
        uint64_t until = clock_nanoseconds() + period;
        struct timespec deadline = {(time_t)(until / (1000ULL * MILLISECOND)),
                                    (long)(until % (1000ULL * MILLISECOND))};
        if (sem_clockwait(&watchdog.stop, CLOCK_MONOTONIC, &deadline) == 0)
            return unused;
        FOR_EACH_WORKER (worker)
            look_at(worker);
    }
}

void watchdog_start(void)
{
    watchdog.patience = (uint64_t)FIRST_PATIENCE * MILLISECOND;
    FOR_EACH_WORKER (worker)
        watchdog.workers[worker->number].processed = UINT64_MAX;
    struct sigaction alarm = {.sa_handler = on_alarm,
                              .sa_flags = SA_NODEFER | SA_ONSTACK | SA_RESTART};
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &alarm, NULL);
    sem_init(&watchdog.stop, 0, 0);
    watchdog.thread = thread_start(watch, NULL, 128 * KIB);
}

void watchdog_stop(void)
{
    sem_post(&watchdog.stop);
    pthread_join(watchdog.thread, NULL);
    sem_destroy(&watchdog.stop);
}

void watchdog_allow(uint64_t ticks)
{
    uint64_t nanoseconds = (uint64_t)(4000 * (double)ticks / warp.ticks_per_microsecond);
    if (nanoseconds > watchdog.patience) {
        watchdog.patience = nanoseconds;
        watchdog.is_alert = false;
    }
}
