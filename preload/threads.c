/* Starting threads, waking them and waiting for them. */
#include "preload/threads.h"

#include "allocator/areas.h"
#include "base/process/threads.h"
#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/forward.h"
#include "preload/held_signals.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/own_memory.h"
#include "tracker/outsiders.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>

#define CALLER __builtin_return_address(0)

struct program_thread {
    void *(*function)(void *argument);
    int (*c11_function)(void *argument);
    void *argument;
    bool has_programs_stack;
};

/* By this name, /proc tells our threads from the program's. */
#define OWN_NAME "pagewarp"

static atomic_uint living_threads;

/* Threads that run, or take signals, on a stack that the program has allocated. */
static atomic_uint on_programs_stacks;
static THREAD_LOCAL struct program_thread *this_thread;

void threads_will_meet(void)
{
    if (atomic_load_explicit(&living_threads, memory_order_relaxed) > 0)
        outsiders_will_work();
}

bool pagewarp_has_threads(void)
{
    return living_threads > 0;
}

/* ---- Beside the guard ---- */

void threads_note_signal_stack(void)
{
    if (this_thread != NULL && !this_thread->has_programs_stack) {
        this_thread->has_programs_stack = true;
        on_programs_stacks++;
    }
}

static void note_stack(pthread_t thread)
{
    PAUSED_BLOCK;
    pthread_attr_t attributes;
    void *start;
    size_t size;
    if (pthread_getattr_np(thread, &attributes) != 0)
        return;
    if (pthread_attr_getstack(&attributes, &start, &size) == 0)
        own_memory_add(start, size);
    pthread_attr_destroy(&attributes);
}

/* A futex that other processes may share needs its page writable, unless it is a thread's own. */
static bool is_ours_or_parked(const struct other_thread *thread)
{
    char *futex = (char *)thread->futex;
    struct range own;
    if (strcmp(thread->name, OWN_NAME) == 0)
        return true;
    if (futex == NULL)
        return false;
    guard_note_futex(futex);
    return thread->is_futex_private || own_memory_find((struct range){futex, futex + 1}, &own);
}

bool pagewarp_threads_are_parked(void)
{
    return on_programs_stacks == 0 && threads_visit_others(is_ours_or_parked);
}

/* ---- Starting ---- */

/* The C library reports a stack that was never set as one that ends at 0. */
static bool gives_stack(const pthread_attr_t *attributes)
{
    void *start;
    size_t size;
    return attributes != NULL && pthread_attr_getstack(attributes, &start, &size) == 0 &&
           start != NULL && (uintptr_t)start + size != 0;
}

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
    on_programs_stacks += thread->has_programs_stack;
    outsiders_count_holders(areas_contain(thread->argument));
    return thread;
}

static void depart(struct program_thread *const *thread)
{
    PAUSED_BLOCK;
    living_threads--;
    on_programs_stacks -= (*thread)->has_programs_stack;
    this_thread = *thread == this_thread ? NULL : this_thread;
    outsiders_count_holders(-areas_contain((*thread)->argument));
    free(*thread);
}

/* The clean-up runs after pthread_exit and cancellation too. */
static void *run_thread(void *argument)
{
    __attribute__((cleanup(depart))) struct program_thread *const thread = argument;
    this_thread = thread;
    if (!thread->has_programs_stack)
        note_stack(pthread_self());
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
        if (error == 0) {
            (void)pthread_setname_np(*handle, OWN_NAME);
            note_stack(*handle);
        }
        return error;
    }
    struct program_thread *thread = arrive((struct program_thread){
        .function = function, .argument = argument, .has_programs_stack = gives_stack(attributes)});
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
