/* A timer that borrows the watchdog's signal. */
#include "sim/engine/sharing/deadline.h"

#include "base/message.h"
#include "base/system_calls.h"
#include "sim/engine/execution.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/warp/safe_points.h"

#include <errno.h>
#include <signal.h>
#include <string.h>
#include <time.h>

enum { NANOSECONDS_PER_SECOND = 1000000000, RETRY_NANOSECONDS = 1000000 };

static timer_t timer;
static struct sigaction outer_action;

static void on_deadline(int number, siginfo_t *info, void *interrupted)
{
    (void)number, (void)info;
    if (execution.vars != NULL && safe_points_include(interrupted))
        pagewarp_interrupt();
}

void deadline_set(uint64_t nanoseconds)
{
    struct sigaction action = {.sa_sigaction = on_deadline,
                               .sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK | SA_RESTART};
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &action, &outer_action);
    struct sigevent notice = {.sigev_notify = SIGEV_THREAD_ID,
                              .sigev_signo = PAGEWARP_INTERRUPT_SIGNAL};
    notice._sigev_un._tid = system_thread_id();
    if (timer_create(CLOCK_MONOTONIC, &notice, &timer) != 0)
        message_fatal("cannot create a timer for an audit: %s; raise ulimit -i", strerror(errno));
    struct timespec period = {(time_t)(nanoseconds / NANOSECONDS_PER_SECOND),
                              (long)(nanoseconds % NANOSECONDS_PER_SECOND)};
    (void)timer_settime(timer, 0, &(struct itimerspec){{0, RETRY_NANOSECONDS}, period}, NULL);
}

void deadline_clear(void)
{
    (void)timer_delete(timer);
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &outer_action, NULL);
}
