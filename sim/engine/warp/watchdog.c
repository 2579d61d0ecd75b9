/* A false alarm costs only time: the event runs again as final, and patience grows. */
#include "sim/engine/warp/watchdog.h"

#include "base/clock.h"
#include "base/system_calls.h"
#include "sim/engine/outside.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/warp/safe_points.h"
#include "sim/engine/warp/thread.h"
#include "sim/engine/warp/worker.h"

#include <signal.h>

#define MICROSECOND UINT64_C(1000)
#define MILLISECOND (1000 * MICROSECOND)

/* Seldom enough to cost nothing. After a first alarm there are likely to be more. */
#define CALM_PERIOD (25 * MILLISECOND)
#define ALERT_PERIOD (2 * MILLISECOND)
/* An overdue event may spend most of its time where it cannot be left, so it takes many tries. */
#define CHASING_PERIOD (200 * MICROSECOND)

/* Of processor time. Page faults alone can stretch a short event to a few milliseconds. */
#define FIRST_PATIENCE (5 * MILLISECOND)
/* Patience is this many times the longest event that was right. */
enum { PATIENCE_FACTOR = 4 };
/* An event that sleeps as it loops uses no processor time, so the wall clock counts too, but with
 * room for a thread that has lost its core. */
enum { WALL_FACTOR = 200 };

struct watched {
    uint64_t processed;
    uint64_t since_processor;
    uint64_t since_wall;
    _Atomic uint64_t suspect; /* the event count that the alarm is meant for */
    atomic_bool is_signalled; /* real-time signals queue, so only one is sent at a time */
};

static struct {
    struct watched workers[ENGINE_MAX_THREADS];
    _Atomic uint64_t patience;
    atomic_bool is_alert;
    atomic_uint must_stop;
    pthread_t thread;
} watchdog;

static bool may_withdraw(const struct worker *worker, const ucontext_t *interrupted)
{
    if (execution.vars == NULL ||
        watchdog.workers[worker->number].suspect != worker_processed(worker) ||
        (execution.kind != EXECUTION_SPECULATIVE && !sharing_sees_conflict()))
        return false;
    watchdog.is_alert = true;
    return safe_points_include(interrupted);
}

static const struct worker *own_worker(void)
{
    FOR_EACH_ACTIVE_WORKER (worker)
        if (pthread_equal(worker->thread, pthread_self()))
            return worker;
    return NULL;
}

static void on_alarm(int number, siginfo_t *info, void *interrupted)
{
    (void)number, (void)info;
    const struct worker *worker = own_worker();
    if (worker == NULL)
        return;
    bool withdraws = may_withdraw(worker, interrupted);
    watchdog.workers[worker->number].is_signalled = false;
    if (withdraws)
        pagewarp_interrupt();
    else if (worker->number == 0)
        outside_run_signals_in_event();
}

static uint64_t processor_nanoseconds(pthread_t thread)
{
    clockid_t clock;
    return pthread_getcpuclockid(thread, &clock) == 0 ? system_nanoseconds(clock) : 0;
}

/* False if the last one has yet to arrive. */
static bool send_alarm(const struct worker *worker, uint64_t processed)
{
    struct watched *watched = &watchdog.workers[worker->number];
    if (atomic_exchange(&watched->is_signalled, true))
        return false;
    watched->suspect = processed;
    if (pthread_kill(worker->thread, PAGEWARP_INTERRUPT_SIGNAL) != 0)
        watched->is_signalled = false;
    return true;
}

/* Returns whether its event is overdue. */
static bool look_at(struct worker *worker)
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
        return false;
    }
    if (processor - watched->since_processor <= watchdog.patience &&
        wall - watched->since_wall <= WALL_FACTOR * watchdog.patience)
        return false;
    return send_alarm(worker, processed);
}

static void *watch(void *unused)
{
    for (bool is_chasing = false;;) {
        uint64_t period = watchdog.is_alert ? ALERT_PERIOD : CALM_PERIOD;
        system_wait(&watchdog.must_stop, false, is_chasing ? CHASING_PERIOD : period);
        if (watchdog.must_stop)
            return unused;
        is_chasing = false;
        FOR_EACH_ACTIVE_WORKER (worker)
            is_chasing |= look_at(worker);
        /* An event in turn may be waiting for what a signal's handler does. */
        if (outside_signals_are_waiting())
            (void)send_alarm(warp.workers, worker_processed(warp.workers));
    }
}

void watchdog_start(void)
{
    watchdog.patience = MAX_OF(watchdog.patience, FIRST_PATIENCE);
    watchdog.must_stop = false;
    safe_points_update();
    FOR_EACH_ACTIVE_WORKER (worker)
        watchdog.workers[worker->number] = (struct watched){.processed = UINT64_MAX};
    struct sigaction alarm = {.sa_sigaction = on_alarm,
                              .sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK | SA_RESTART};
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &alarm, NULL);
    watchdog.thread = thread_start(watch, NULL, 128 * KIB);
}

void watchdog_stop(void)
{
    watchdog.must_stop = true;
    system_wake_all(&watchdog.must_stop);
    thread_join(watchdog.thread);
}

void watchdog_allow(uint64_t ticks)
{
    uint64_t nanoseconds =
        (uint64_t)(PATIENCE_FACTOR * MICROSECOND * (double)ticks / warp.ticks_per_microsecond);
    if (nanoseconds > watchdog.patience) {
        watchdog.patience = nanoseconds;
        watchdog.is_alert = false;
    }
}

void watchdog_forget_patience(void)
{
    watchdog.patience = 0;
    watchdog.is_alert = false;
}
