/* Locks and sleep. An engine cannot jump out of the C library, so speculative work never blocks
 * there for good. */
#include "preload/forward.h"

#include <time.h>
#include <unistd.h>

/* ---- Locks. One in the object rolls back with it. What any other guards is shared, so that too is
 * then changed in the sequential order ---- */

typedef int try_function(void *lock);

/* Only work that ran too early, or a second thread, finds a lock of the object's taken. */
#define LOCK(name, try_name)                                                                       \
    INTERPOSE(long, name, (WORD_PARAMETERS))                                                       \
    {                                                                                              \
        if (interpose_is_own_memory((void *)first) &&                                              \
            NEXT_NAMED(try_function, #try_name)((void *)first) == 0)                               \
            return 0;                                                                              \
        interpose_await_turn();                                                                    \
        return NEXT_NAMED(any_function, #name)(WORDS);                                             \
    }
#define NEVER_BLOCKS(name) FORWARD(interpose_await_turn_unless_own(first), name)

/* clang-format off */
LOCK(pthread_mutex_lock, pthread_mutex_trylock)
LOCK(pthread_mutex_timedlock, pthread_mutex_trylock)
LOCK(pthread_mutex_clocklock, pthread_mutex_trylock)
LOCK(pthread_spin_lock, pthread_spin_trylock)
LOCK(pthread_rwlock_rdlock, pthread_rwlock_tryrdlock)
LOCK(pthread_rwlock_timedrdlock, pthread_rwlock_tryrdlock)
LOCK(pthread_rwlock_clockrdlock, pthread_rwlock_tryrdlock)
LOCK(pthread_rwlock_wrlock, pthread_rwlock_trywrlock)
LOCK(pthread_rwlock_timedwrlock, pthread_rwlock_trywrlock)
LOCK(pthread_rwlock_clockwrlock, pthread_rwlock_trywrlock)
LOCK(mtx_lock, mtx_trylock)
LOCK(mtx_timedlock, mtx_trylock)
LOCK(sem_wait, sem_trywait)
LOCK(sem_timedwait, sem_trywait)
LOCK(sem_clockwait, sem_trywait)
NEVER_BLOCKS(pthread_mutex_trylock) NEVER_BLOCKS(pthread_spin_trylock) NEVER_BLOCKS(mtx_trylock)
NEVER_BLOCKS(pthread_rwlock_tryrdlock) NEVER_BLOCKS(pthread_rwlock_trywrlock)
NEVER_BLOCKS(sem_trywait)

/* ---- Sleep. Only a signal cuts it short, and that belongs to no speculative work. A replay
 * has nothing to wait for ---- */

#define SLEEP(type, name, parameters, arguments, was_cut_short)                                    \
    INTERPOSE(type, name, parameters)                                                              \
    {                                                                                              \
        type result = context.replaying ? 0 : REAL(name) arguments;                                                      \
        if (context_is_speculative() && (was_cut_short))                                           \
            context_irrevocable(PAGEWARP_IRREVOCABLE_INTERRUPTED);                                 \
        return result;                                                                             \
    }
#define SPAN_AND_REST const struct timespec *span, struct timespec *rest

SLEEP(int, usleep, (useconds_t span), (span), result != 0)
SLEEP(int, nanosleep, (SPAN_AND_REST), (span, rest), result != 0)
SLEEP(int, thrd_sleep, (SPAN_AND_REST), (span, rest), result != 0)
SLEEP(int, clock_nanosleep, (clockid_t clock, int flags, SPAN_AND_REST),
      (clock, flags, span, rest), result != 0)

/* The real one rounds the rest down, which hides that it was cut short. */
INTERPOSE(unsigned, sleep, (unsigned seconds))
/* clang-format on */
{
    struct timespec rest = {seconds, 0};
    if (!context_is_speculative())
        return REAL(sleep)(seconds);
    return interposed_nanosleep(&rest, &rest) == 0 ? 0 : (unsigned)rest.tv_sec;
}
