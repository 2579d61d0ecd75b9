/* The C library's ways to wait, built on the simulated futex. A real wait would stop all cores. */
#include "tests/cores/machine/atomics.h"
#include "tests/cores/machine/disorder.h"
#include "tests/cores/machine/futex.h"
#include "tests/cores/machine/host.h"
#include "tests/cores/machine/options.h"

#include <limits.h>
#include <link.h>
#include <pthread.h>
#include <semaphore.h>

enum { UNLOCKED, LOCKED, CONTENDED };

/* Each of these types has room for it. */
struct words {
    volatile uint32_t state;
    uint32_t expected;
    uint32_t arrived;
};

static struct words *acquire(void *object, site where)
{
    atomics_charge_update(object, where);
    disorder_catch_up();
    return object;
}

WRAP(int, pthread_mutex_lock, (pthread_mutex_t * mutex))
{
    uint32_t taken = LOCKED;
    struct words *words;
    while ((words = acquire(mutex, CALLER))->state != UNLOCKED) {
        words->state = taken = CONTENDED;
        (void)futex_wait(&words->state, CONTENDED, NEVER, CALLER);
    }
    words->state = taken;
    return 0;
}

/* Gives way with the lock held, so that others can find it taken. */
WRAP(int, pthread_mutex_unlock, (pthread_mutex_t * mutex))
{
    core_keep_within(options.skew);
    struct words *words = acquire(mutex, CALLER);
    bool is_contended = words->state == CONTENDED;
    words->state = UNLOCKED;
    if (is_contended)
        (void)futex_wake(&words->state, 1, CALLER);
    return 0;
}

/* Its state is the number of readers, or this. */
#define WRITER UINT32_MAX

WRAP(int, pthread_rwlock_rdlock, (pthread_rwlock_t * lock))
{
    struct words *words;
    while ((words = acquire(lock, CALLER))->state == WRITER)
        (void)futex_wait(&words->state, WRITER, NEVER, CALLER);
    words->state++;
    return 0;
}

WRAP(int, pthread_rwlock_wrlock, (pthread_rwlock_t * lock))
{
    struct words *words;
    while ((words = acquire(lock, CALLER))->state != 0)
        (void)futex_wait(&words->state, words->state, NEVER, CALLER);
    words->state = WRITER;
    return 0;
}

WRAP(int, pthread_rwlock_unlock, (pthread_rwlock_t * lock))
{
    struct words *words = acquire(lock, CALLER);
    words->state = words->state == WRITER ? 0 : words->state - 1;
    if (words->state == 0)
        (void)futex_wake(&words->state, INT_MAX, CALLER);
    return 0;
}

WRAP(int, pthread_barrier_init,
     (pthread_barrier_t * barrier, const void *attributes, unsigned count))
{
    (void)attributes;
    *(struct words *)barrier = (struct words){.expected = count};
    return 0;
}

WRAP(int, pthread_barrier_destroy, (pthread_barrier_t * barrier))
{
    (void)barrier;
    return 0;
}

WRAP(int, pthread_barrier_wait, (pthread_barrier_t * barrier))
{
    core_keep_within(0);
    struct words *words = acquire(barrier, CALLER);
    if (++words->arrived < words->expected) {
        (void)futex_wait(&words->state, words->state, NEVER, CALLER);
        return 0;
    }
    words->arrived = 0;
    words->state++;
    (void)futex_wake(&words->state, INT_MAX, CALLER);
    return PTHREAD_BARRIER_SERIAL_THREAD;
}

/* sem_init has put the count in the first word. */
WRAP(int, sem_wait, (sem_t * semaphore))
{
    struct words *words;
    while ((words = acquire(semaphore, CALLER))->state == 0)
        (void)futex_wait(&words->state, 0, NEVER, CALLER);
    words->state--;
    return 0;
}

WRAP(int, sem_post, (sem_t * semaphore))
{
    struct words *words = acquire(semaphore, CALLER);
    words->state++;
    (void)futex_wake(&words->state, 1, CALLER);
    return 0;
}

/* ---- These call back with a real lock held ---- */

WRAP(int, pthread_once, (pthread_once_t * once, void (*function)(void)))
{
    cores.held++;
    int result = REAL(pthread_once)(once, function);
    cores.held--;
    disorder_catch_up();
    return result;
}

WRAP(int, dl_iterate_phdr, (int (*visit)(struct dl_phdr_info *, size_t, void *), void *argument))
{
    cores.held++;
    int result = REAL(dl_iterate_phdr)(visit, argument);
    cores.held--;
    return result;
}

/* ---- Not used so far ---- */

#define REFUSED host_fail("%s is not simulated; add it to " __FILE__, __func__)

/* clang-format off */
WRAP(int, pthread_cond_wait, (void)) { REFUSED; }
WRAP(int, pthread_cond_timedwait, (void)) { REFUSED; }
WRAP(int, pthread_mutex_trylock, (void)) { REFUSED; }
WRAP(int, pthread_spin_lock, (void)) { REFUSED; }
WRAP(int, sem_timedwait, (void)) { REFUSED; }
WRAP(int, clock_nanosleep, (void)) { REFUSED; }
