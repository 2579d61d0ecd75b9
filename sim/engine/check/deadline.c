/* A timer that borrows the watchdog's signal. */
#include "sim/engine/check/deadline.h"

#include "base/message.h"
#include "base/system_calls.h"
#include "sim/engine/execution.h"
#include "sim/engine/preloaded.h"
#include "sim/engine/warp/safe_points.h"

#include <errno.h>
#include <signal.h>
#include <string.h>

/* The signal may find the event where it cannot be left. */
enum { RETRY_NANOSECONDS = 1000000 };

static int timer;
static struct sigaction outer_action;

static void on_deadline(int number, siginfo_t *info, void *interrupted)
{
    (void)number, (void)info;
    if (execution.vars != NULL && safe_points_include(interrupted))
        pagewarp_interrupt();
}

void deadline_set(uint64_t nanoseconds)
{
    safe_points_update();
    struct sigaction action = {.sa_sigaction = on_deadline,
                               .sa_flags = SA_SIGINFO | SA_NODEFER | SA_ONSTACK | SA_RESTART};
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &action, &outer_action);
    if (!system_start_timer(&timer, PAGEWARP_INTERRUPT_SIGNAL, nanoseconds, RETRY_NANOSECONDS))
        message_fatal("cannot create a timer for the check: %s; raise ulimit -i", strerror(errno));
}

void deadline_clear(void)
{
    system_stop_timer(timer);
    (void)sigaction(PAGEWARP_INTERRUPT_SIGNAL, &outer_action, NULL);
}
