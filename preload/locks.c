/* Locks. One in the object rolls back with it. What any other guards is shared, so work that takes
 * it waits for its turn. An engine cannot jump out of the C library, so speculative work never
 * blocks there.
 *
 * Some locks record the thread that holds them, and the object's next event may run on another. So
 * a lock in an object names the engine's main thread, as in a sequential run, except for the length
 * of a call. */
#include "preload/locks.h"

#include "pagewarp/outside.h"
#include "preload/forward.h"

#include <pthread.h>
#include <stdlib.h>

/* glibc's bits for robust and priority mutexes, whose holder the kernel knows too. */
enum { KINDS_OF_THE_KERNEL = 16 | 32 | 64 };

typedef int lock_function(void *lock);

static int main_thread;

/* The numbers that the main thread had in the processes that this one was resumed from. */
static struct {
    int *threads;
    size_t count;
} former;

/* As glibc records it, which takes no system call. */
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

void pagewarp_inherit_locks(int former_thread)
{
    main_thread = own_thread();
    int *threads = reallocarray(former.threads, former.count + 1, sizeof *threads);
    if (threads == NULL)
        message_fatal("out of memory for a thread's number");
    former.threads = threads;
    former.threads[former.count++] = former_thread;
}

/* Only a call tells that some memory is a lock, so each is mended at its first. A new thread of the
 * program's could have the old number. */
COLD static void inherit(int *holder)
{
    for (size_t index = 0; holder != NULL && index < former.count; index++) {
        if (*holder == former.threads[index] && *holder != main_thread && !pagewarp_has_threads()) {
            interpose_await_turn();
            pagewarp_will_write(holder, sizeof *holder);
            *holder = main_thread;
        }
    }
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

#define INHERIT(kind, lock) (UNLIKELY(former.count > 0) ? inherit(holder_of_##kind(lock)) : (void)0)
#define CALL_ON_OWN(kind, name, lock)                                                              \
    call_as_main_thread(NEXT_NAMED(lock_function, #name), lock, holder_of_##kind(lock))

/* Only work that ran too early, or a second thread, finds a lock of the object's taken. */
#define LOCK(kind, name, try_name)                                                                 \
    INTERPOSE(long, name, (WORD_PARAMETERS))                                                       \
    {                                                                                              \
        void *lock = (void *)first;                                                                \
        INHERIT(kind, lock);                                                                       \
        if (interpose_is_own_memory(lock) && CALL_ON_OWN(kind, try_name, lock) == 0)               \
            return 0;                                                                              \
        interpose_await_turn();                                                                    \
        return NEXT_NAMED(any_function, #name)(WORDS);                                             \
    }
#define NEVER_BLOCKS(kind, name, otherwise)                                                        \
    INTERPOSE(int, name, (void *lock))                                                             \
    {                                                                                              \
        INHERIT(kind, lock);                                                                       \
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
