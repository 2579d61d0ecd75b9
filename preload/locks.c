/* Locks. One in the object rolls back with it. What any other guards is shared, so work that takes
 * it waits for its turn. An engine cannot jump out of the C library, so speculative work never
 * blocks there.
 *
 * Some locks record the thread that holds them, and the object's next event may run on another. So
 * a lock in an object names the engine's main thread, as in a sequential run, except for the length
 * of a call. */
#include "preload/locks.h"

#include "preload/forward.h"

#include <pthread.h>

/* glibc's bits for robust and priority mutexes, whose holder the kernel knows too. */
enum { KINDS_OF_THE_KERNEL = 16 | 32 | 64 };

typedef int lock_function(void *lock);

static int main_thread;

/* As glibc records it, which need not be the kernel's number after a run was resumed. */
static int own_thread(void)
{
    pthread_mutex_t probe = PTHREAD_MUTEX_INITIALIZER;
    NEXT_NAMED(lock_function, "pthread_mutex_trylock")(&probe);
    int thread = probe.__data.__owner;
    NEXT_NAMED(lock_function, "pthread_mutex_unlock")(&probe);
    return thread;
}

void locks_belong_to_caller(void)
{
    main_thread = own_thread();
}

/* For a function that does not block, on a lock in the object. The holder may be NULL. */
static int call_as_main_thread(lock_function *function, void *lock, int *holder)
{
    if (holder == NULL || main_thread == 0 || !context.speculative)
        return function(lock);
    int own = own_thread();
    pagewarp_will_write(holder, sizeof *holder);
    if (*holder == main_thread)
        *holder = own;
    int result = function(lock);
    if (*holder == own)
        *holder = main_thread;
    return result;
}

static int *holder_of_mutex(pthread_mutex_t *mutex)
{
    if (!(mutex->__data.__kind & KINDS_OF_THE_KERNEL))
        return &mutex->__data.__owner;
    interpose_await_turn();
    return NULL;
}

static int *holder_of_rwlock(pthread_rwlock_t *lock)
{
    return &lock->__data.__cur_writer;
}

static int *holder_of_other(void *lock)
{
    (void)lock;
    return NULL;
}

#define CALL_ON_OWN(kind, name, lock)                                                              \
    call_as_main_thread(NEXT_NAMED(lock_function, #name), lock, holder_of_##kind(lock))

/* Only work that ran too early, or a second thread, finds a lock of the object's taken. */
#define LOCK(kind, name, try_name)                                                                 \
    INTERPOSE(long, name, (WORD_PARAMETERS))                                                       \
    {                                                                                              \
        void *lock = (void *)first;                                                                \
        if (interpose_is_own_memory(lock) && CALL_ON_OWN(kind, try_name, lock) == 0)               \
            return 0;                                                                              \
        interpose_await_turn();                                                                    \
        return NEXT_NAMED(any_function, #name)(WORDS);                                             \
    }
#define NEVER_BLOCKS(kind, name, otherwise)                                                        \
    INTERPOSE(int, name, (void *lock))                                                             \
    {                                                                                              \
        if (interpose_is_own_memory(lock))                                                         \
            return CALL_ON_OWN(kind, name, lock);                                                  \
        (otherwise);                                                                               \
        return REAL(name)(lock);                                                                   \
    }
#define TRY(kind, name) NEVER_BLOCKS(kind, name, interpose_await_turn())
#define UNLOCK(kind, name) NEVER_BLOCKS(kind, name, (void)0)

/* clang-format off */
LOCK(mutex, pthread_mutex_lock, pthread_mutex_trylock)
LOCK(mutex, pthread_mutex_timedlock, pthread_mutex_trylock)
LOCK(mutex, pthread_mutex_clocklock, pthread_mutex_trylock)
LOCK(mutex, mtx_lock, mtx_trylock)
LOCK(mutex, mtx_timedlock, mtx_trylock)
LOCK(rwlock, pthread_rwlock_rdlock, pthread_rwlock_tryrdlock)
LOCK(rwlock, pthread_rwlock_timedrdlock, pthread_rwlock_tryrdlock)
LOCK(rwlock, pthread_rwlock_clockrdlock, pthread_rwlock_tryrdlock)
LOCK(rwlock, pthread_rwlock_wrlock, pthread_rwlock_trywrlock)
LOCK(rwlock, pthread_rwlock_timedwrlock, pthread_rwlock_trywrlock)
LOCK(rwlock, pthread_rwlock_clockwrlock, pthread_rwlock_trywrlock)
LOCK(other, pthread_spin_lock, pthread_spin_trylock)
LOCK(other, sem_wait, sem_trywait)
LOCK(other, sem_timedwait, sem_trywait)
LOCK(other, sem_clockwait, sem_trywait)
TRY(mutex, pthread_mutex_trylock) TRY(mutex, mtx_trylock)
TRY(rwlock, pthread_rwlock_tryrdlock) TRY(rwlock, pthread_rwlock_trywrlock)
TRY(other, pthread_spin_trylock) TRY(other, sem_trywait)
UNLOCK(mutex, pthread_mutex_unlock) UNLOCK(mutex, mtx_unlock) UNLOCK(rwlock, pthread_rwlock_unlock)
