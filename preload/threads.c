/* Starting threads, waking them and waiting for them. */
#include "preload/threads.h"

#include "allocator/areas.h"
#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/forward.h"
#include "preload/held_signals.h"
#include "tracker/outsiders.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <threads.h>

#define CALLER __builtin_return_address(0)

struct program_thread {
    void *(*function)(void *argument);
    int (*c11_function)(void *argument);
    void *argument;
};

static atomic_uint living_threads;

void threads_will_meet(void)
{
    if (atomic_load_explicit(&living_threads, memory_order_relaxed) > 0)
        outsiders_will_work();
}

bool pagewarp_has_threads(void)
{
    return living_threads > 0;
}

/* ---- Starting ---- */

/* NULL without memory. */
static struct program_thread *arrive(struct program_thread wanted)
{
    interpose_await_turn();
    outsiders_will_work();
    PAUSED_BLOCK;
    struct program_thread *thread = malloc(sizeof *thread);
    if (thread == NULL)
        return NULL;
    *thread = wanted;
    living_threads++;
    outsiders_count_holders(areas_contain(thread->argument));
    return thread;
}

static void depart(struct program_thread *const *thread)
{
    PAUSED_BLOCK;
    living_threads--;
    outsiders_count_holders(-areas_contain((*thread)->argument));
    free(*thread);
}

/* The clean-up runs after pthread_exit and cancellation too. */
static void *run_thread(void *argument)
{
    __attribute__((cleanup(depart))) struct program_thread *const thread = argument;
    return thread->function != NULL ? thread->function(thread->argument)
                                    : (void *)(intptr_t)thread->c11_function(thread->argument);
}

static int run_c11_thread(void *argument)
{
    return (int)(intptr_t)run_thread(argument);
}

INTERPOSE(int, pthread_create,
          (pthread_t * handle, const pthread_attr_t *attributes, void *(*function)(void *),
           void *argument))
{
    if (module_holds(MODULE_JEMALLOC, CALLER))
        return REAL(pthread_create)(handle, attributes, function, argument);
    if (module_holds(MODULE_SELF, CALLER) || module_holds(MODULE_ENGINE, CALLER)) {
        signal_bits before = system_change_mask(SIG_BLOCK, held_signals_for_main_thread());
        int error = REAL(pthread_create)(handle, attributes, function, argument);
        (void)system_change_mask(SIG_SETMASK, before);
        return error;
    }
    struct program_thread *thread =
        arrive((struct program_thread){.function = function, .argument = argument});
    if (thread == NULL)
        return EAGAIN;
    int error = REAL(pthread_create)(handle, attributes, run_thread, thread);
    if (error != 0)
        depart(&thread);
    return error;
}

INTERPOSE(int, thrd_create, (thrd_t * handle, int (*function)(void *), void *argument))
{
    struct program_thread *thread =
        arrive((struct program_thread){.c11_function = function, .argument = argument});
    if (thread == NULL)
        return thrd_nomem;
    int result = REAL(thrd_create)(handle, run_c11_thread, thread);
    if (result != thrd_success)
        depart(&thread);
    return result;
}

/* ---- Meeting ---- */

#define WAKES(name) FORWARD(threads_will_meet(), name)
#define WAITS(name) FORWARD(interpose_await_turn(); threads_will_meet(), name)

/* clang-format off */
WAKES(pthread_cond_signal) WAKES(pthread_cond_broadcast) WAKES(cnd_signal) WAKES(cnd_broadcast)
WAITS(pthread_cond_wait) WAITS(pthread_cond_timedwait) WAITS(pthread_cond_clockwait) WAITS(cnd_wait)
WAITS(cnd_timedwait) WAITS(pthread_barrier_wait) WAITS(pthread_join) WAITS(thrd_join)
WAITS(pthread_tryjoin_np) WAITS(pthread_timedjoin_np)
FORWARD(interpose_await_turn_unless_own(first); threads_will_meet(), sem_post)
    /* clang-format on */
