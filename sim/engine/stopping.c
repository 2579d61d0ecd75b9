/* The handler for SIGINT and SIGTERM, and stopping_request. */
#include "sim/engine/stopping.h"

#include "base/clock.h"
#include "sim/engine/execution.h"

#include <signal.h>
#include <stdatomic.h>

/* A launcher and its process group often deliver one request twice. */
#define ECHO_NANOSECONDS 1000000000U

static const int stop_signals[] = {SIGINT, SIGTERM};
static atomic_int caught;
static _Atomic uint64_t caught_at;
static atomic_bool asked;

static void on_stop_signal(int number)
{
    uint64_t now = clock_nanoseconds();
    uint64_t first = 0;
    if (atomic_compare_exchange_strong(&caught_at, &first, now)) {
        caught = number;
    } else if (now > first + ECHO_NANOSECONDS) {
        (void)signal(number, SIG_DFL);
        (void)raise(number);
    }
}

static void replace_handlers(void (*from)(int), void (*to)(int))
{
    for (size_t index = 0; index < COUNT_OF(stop_signals); index++) {
        struct sigaction action;
        if (sigaction(stop_signals[index], NULL, &action) == 0 && action.sa_handler == from)
            (void)sigaction(stop_signals[index],
                            &(struct sigaction){.sa_handler = to, .sa_flags = SA_RESTART}, NULL);
    }
}

void stopping_begin(void)
{
    caught = 0;
    caught_at = 0;
    replace_handlers(SIG_DFL, on_stop_signal);
}

int stopping_end(void)
{
    replace_handlers(on_stop_signal, SIG_DFL);
    asked = false;
    return caught;
}

enum ending stopping_requested(void)
{
    if (caught != 0)
        return ENDING_SIGNAL;
    return asked ? ENDING_STOP : ENDING_NONE;
}

void stopping_request(void)
{
    if (execution.vars != NULL)
        execution.outcome |= OUTCOME_STOP;
    else
        asked = true;
}
