/* Starting threads, and keeping a list of the program's. */
#include "preload/threads.h"

#include "base/loaded_code.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/forward.h"
#include "tracker/commons/modules.h"
#include "tracker/signals.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>
#include <string.h>
#include <threads.h>
#include <time.h>

#define CALLER __builtin_return_address(0)

struct program_thread {
    struct program_thread *next;
    void *(*function)(void *argument);
    int (*c11_function)(void *argument);
    void *argument;
    clockid_t clock;
    atomic_bool has_clock;
};

static struct {
    struct program_thread *_Atomic first;
    uint64_t departed_nanoseconds;
    atomic_bool lock;
    void (*hook)(void);
} threads;

/* ---- The list ---- */

static uint64_t nanoseconds_of(const struct program_thread *thread)
{
    struct timespec used = {0};
    if (thread->has_clock)
        NEXT(clock_gettime)(thread->clock, &used);
    return (uint64_t)used.tv_sec * 1000000000 + (uint64_t)used.tv_nsec;
}

static struct program_thread *add(struct program_thread wanted)
{
    PAUSED_BLOCK;
    struct program_thread *thread = malloc(sizeof *thread);
    if (thread == NULL)
        return NULL;
    spin_lock(&threads.lock);
    wanted.next = threads.first;
    threads.first = memcpy(thread, &wanted, sizeof wanted);
    spin_unlock(&threads.lock);
    return thread;
}

static void depart(struct program_thread *const *departing)
{
    struct program_thread *thread = *departing;
    PAUSED_BLOCK;
    spin_lock(&threads.lock);
    threads.departed_nanoseconds += nanoseconds_of(thread);
    if (threads.first == thread)
        threads.first = thread->next;
    for (struct program_thread *other = threads.first; other != NULL; other = other->next)
        if (other->next == thread)
            other->next = thread->next;
    spin_unlock(&threads.lock);
    free(thread);
}

uint64_t pagewarp_threads_nanoseconds(void)
{
    spin_lock(&threads.lock);
    uint64_t total = threads.departed_nanoseconds;
    for (const struct program_thread *thread = threads.first; thread != NULL; thread = thread->next)
        total += nanoseconds_of(thread);
    spin_unlock(&threads.lock);
    return total;
}

static void forget_in_child(void)
{
    threads.first = NULL;
    threads.lock = false;
}

__attribute__((constructor)) static void watch_forks(void)
{
    (void)pthread_atfork(NULL, NULL, forget_in_child);
}

/* ---- Telling the engine ---- */

void pagewarp_on_threads(void (*hook)(void))
{
    threads.hook = hook;
}

static void will_use(void)
{
    if (threads.hook == NULL || !context_is_inside())
        return;
    interpose_await_turn_for_all();
    if (!context.speculative)
        threads.hook();
}

void threads_will_meet(void)
{
    if (atomic_load_explicit(&threads.first, memory_order_relaxed) != NULL)
        will_use();
}

/* An OpenMP runtime sets a key when it first allocates for a thread, also if it starts no other.
 * What it allocates then serves all objects. */
static void before_setting_key(const void *caller)
{
    static const char *const runtimes[] = {"libgomp", "libomp", "libiomp", NULL};
    interpose_await_turn();
    if (!context_is_inside())
        return;
    struct loaded_code code = loaded_code_at(caller);
    if (loaded_code_is_one_of(&code, runtimes))
        will_use();
}

#define WAKES(name) FORWARD(threads_will_meet(), name)
#define WAITS(name) FORWARD(interpose_await_turn(); threads_will_meet(), name)

/* clang-format off */
FORWARD(before_setting_key(CALLER), pthread_setspecific)
WAKES(pthread_cond_signal) WAKES(pthread_cond_broadcast) WAKES(cnd_signal) WAKES(cnd_broadcast)
WAITS(pthread_cond_wait) WAITS(pthread_cond_timedwait) WAITS(pthread_cond_clockwait) WAITS(cnd_wait)
WAITS(cnd_timedwait) WAITS(pthread_barrier_wait) WAITS(pthread_join) WAITS(thrd_join)
FORWARD(interpose_await_turn_unless_own(first); threads_will_meet(), sem_post)

/* ---- Starting ---- */

/* The clean-up runs after pthread_exit and cancellation too. */
static void *run_thread(void *argument)
/* clang-format on */
{
    __attribute__((cleanup(depart))) struct program_thread *const thread = argument;
    thread->has_clock = pthread_getcpuclockid(pthread_self(), &thread->clock) == 0;
    return thread->function != NULL ? thread->function(thread->argument)
                                    : (void *)(intptr_t)thread->c11_function(thread->argument);
}

static int run_c11_thread(void *argument)
{
    return (int)(intptr_t)run_thread(argument);
}

/* All but those that a thread causes itself, and a profiler's. */
static signal_bits signals_from_outside(void)
{
    sigset_t outside;
    sigfillset(&outside);
    signals_keep_deliverable(&outside);
    return signal_bits_of(&outside) &
           ~(signal_bit(SIGPIPE) | signal_bit(SIGXFSZ) | signal_bit(SIGSYS) | signal_bit(SIGPROF));
}

INTERPOSE(int, pthread_create,
          (pthread_t * handle, const pthread_attr_t *attributes, void *(*function)(void *),
           void *argument))
{
    if (module_holds(MODULE_JEMALLOC, CALLER))
        return REAL(pthread_create)(handle, attributes, function, argument);
    if (module_holds(MODULE_SELF, CALLER) || module_holds(MODULE_ENGINE, CALLER)) {
        signal_bits before = system_change_mask(SIG_BLOCK, signals_from_outside());
        int error = REAL(pthread_create)(handle, attributes, function, argument);
        (void)system_change_mask(SIG_SETMASK, before);
        return error;
    }
    interpose_await_turn();
    will_use();
    struct program_thread *thread =
        add((struct program_thread){.function = function, .argument = argument});
    if (thread == NULL)
        return EAGAIN;
    int error = REAL(pthread_create)(handle, attributes, run_thread, thread);
    if (error != 0)
        depart(&thread);
    return error;
}

INTERPOSE(int, thrd_create, (thrd_t * handle, int (*function)(void *), void *argument))
{
    interpose_await_turn();
    will_use();
    struct program_thread *thread =
        add((struct program_thread){.c11_function = function, .argument = argument});
    if (thread == NULL)
        return thrd_nomem;
    int result = REAL(thrd_create)(handle, run_c11_thread, thread);
    if (result != thrd_success)
        depart(&thread);
    return result;
}
