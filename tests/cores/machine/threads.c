/* A real thread is started for each, and sleeps while a fiber uses its stack and its storage. */
#include "tests/cores/machine/threads.h"

#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/futex.h"
#include "tests/cores/machine/host.h"
#include "tests/cores/machine/options.h"
#include "tests/cores/machine/profile.h"

#include <limits.h>
#include <signal.h>
#include <sys/syscall.h>

/* What the real thread keeps of its stack. */
#define LENDER_STACK_BYTES (4 * KIB)

picoseconds threads_departed_time;

static struct thread {
    void *(*function)(void *argument);
    void *value; /* the argument, and then the result */
    uint32_t has_ended;
    long lender; /* the real thread's id */
    atomic_uint is_lent;
    atomic_uint is_returned;
} threads[MOST_CORES];

struct core *threads_core_of(pthread_t thread)
{
    for (struct core *core = cores.all; core < cores.all + MOST_CORES; core++)
        if (core->exists && core->fiber.thread_pointer == (uintptr_t)thread)
            return core;
    return NULL;
}

static void (*destructors[PTHREAD_KEYS_MAX])(void *value);

WRAP(int, pthread_key_create, (pthread_key_t * key, void (*destructor)(void *)))
{
    int error = REAL(pthread_key_create)(key, destructor);
    if (error == 0)
        destructors[*key] = destructor;
    return error;
}

/* The real thread must find none of ours left, since they may wait for other threads. */
static void run_destructors(void)
{
    for (pthread_key_t key = 0; key < PTHREAD_KEYS_MAX; key++) {
        void *value = destructors[key] != NULL ? pthread_getspecific(key) : NULL;
        if (value != NULL && pthread_setspecific(key, NULL) == 0)
            destructors[key](value);
    }
}

static void run_fiber(void)
{
    struct thread *thread = &threads[cores.running->number];
    disorder_catch_up();
    thread->value = thread->function(thread->value);
    run_destructors();
    thread->has_ended = true;
    (void)futex_wake(&thread->has_ended, 1, 0);
    core_end();
}

static void *lend(void *argument)
{
    struct core *core = argument;
    uint64_t all_signals = UINT64_MAX;
    host_call(SYS_rt_sigprocmask, SIG_BLOCK, (long)&all_signals, 0, sizeof all_signals, 0, 0);
    threads[core->number].lender = host_call(SYS_gettid, 0, 0, 0, 0, 0, 0);
    fiber_adopt(&core->fiber);
    fiber_prepare(&core->fiber, (char *)__builtin_frame_address(0) - LENDER_STACK_BYTES, run_fiber);
    host_raise(&threads[core->number].is_lent);
    host_await(&threads[core->number].is_returned);
    return NULL;
}

WRAP(int, pthread_create,
     (pthread_t * handle, const pthread_attr_t *attributes, void *(*function)(void *),
      void *argument))
{
    struct core *core = core_add();
    threads[core->number] = (struct thread){.function = function, .value = argument};
    cores.held++;
    int error = REAL(pthread_create)(handle, attributes, lend, core);
    cores.held--;
    if (error != 0) {
        core->exists = false;
        return error;
    }
    host_await(&threads[core->number].is_lent);
    profile_charge(COST_KERNEL, CALLER, prices.thread_start);
    core_wake(core, cores.now + prices.wake_delay);
    return 0;
}

int REAL(pthread_join)(pthread_t handle, void **result);

/* The real thread frees what the C library kept for it, on the running core's clock. No other
 * instrumented code may run meanwhile, not even the preload's pthread_join. */
static void dismiss(struct thread *thread, pthread_t handle)
{
    const struct timespec moment = {0, 20000};
    long process = host_call(SYS_getpid, 0, 0, 0, 0, 0, 0);
    cores.held++;
    host_raise(&thread->is_returned);
    while (host_call(SYS_tgkill, process, thread->lender, 0, 0, 0, 0) == 0)
        host_call(SYS_nanosleep, (long)&moment, 0, 0, 0, 0, 0);
    (void)REAL(pthread_join)(handle, NULL);
    cores.held--;
}

WRAP(int, pthread_join, (pthread_t handle, void **result))
{
    struct core *core = threads_core_of(handle);
    if (core == NULL)
        return REAL(pthread_join)(handle, result);
    struct thread *thread = &threads[core->number];
    (void)futex_wait(&thread->has_ended, false, NEVER, CALLER);
    while (!core->is_asleep)
        (void)core_sleep(NULL, MAX_OF(cores.now, cores.earliest_other) + prices.system_call);
    if (result != NULL)
        *result = thread->value;

    dismiss(thread, handle);
    threads_departed_time += core->clock - core->idle;
    core->exists = false;
    return 0;
}

/* Only the watchdog signals a thread, and only an endless event needs that. */
WRAP(int, pthread_kill, (pthread_t thread, int number))
{
    (void)thread, (void)number;
    return 0;
}

WRAP(unsigned, machine_usable_cores, (void))
{
    return options.cores;
}

/* Each thread has its core already, and the real machine's must not show. */
WRAP(void, placement_begin, (void))
{
}
