#include "image/held_locks.h"

#include "base/loaded_code.h"
#include "base/message.h"
#include "base/system_calls.h"
#include "image/format.h"
#include "pagewarp/outside.h"

#include <pthread.h>
#include <sys/auxv.h>

#pragma weak pagewarp_inherit_locks

/* glibc's marks of a held lock, and of one that a writer has with no reader waiting. */
enum { KIND_MASK = 3, HELD = 1, HELD_BY_WRITER = 3 };

static pid_t holder;
static bool searches;

void held_locks_prepare(void)
{
    static const char *const ways_to_lock[] = {
        "pthread_mutex_lock", "pthread_mutex_trylock", "mtx_lock",
        "mtx_trylock",        "pthread_rwlock_wrlock", "pthread_rwlock_trywrlock"};
    struct elf_dynamic program = loaded_code_at((void *)getauxval(AT_ENTRY)).dynamic;
    holder = system_thread_id();
    for (size_t index = 0; index < COUNT_OF(ways_to_lock); index++)
        searches |=
            pagewarp_inherit_locks == NULL && elf_dynamic_imports(program, ways_to_lock[index]);
}

void held_locks_inherit(void)
{
    if (pagewarp_inherit_locks != NULL)
        pagewarp_inherit_locks(holder);
}

static bool is_held_mutex(const pthread_mutex_t *mutex)
{
    int kind = mutex->__data.__kind & KIND_MASK;
    return mutex->__data.__owner == holder && mutex->__data.__lock == HELD &&
           mutex->__data.__nusers == 1 &&
           (kind == PTHREAD_MUTEX_RECURSIVE || kind == PTHREAD_MUTEX_ERRORCHECK);
}

static bool is_held_rwlock(const pthread_rwlock_t *lock)
{
    return lock->__data.__cur_writer == holder && lock->__data.__readers == HELD_BY_WRITER &&
           lock->__data.__writers_futex == HELD;
}

void held_locks_search(const char *page, uint64_t address)
{
    for (size_t at = 0; searches && at < IMAGE_PAGE_BYTES; at += sizeof(uint64_t)) {
        size_t left = IMAGE_PAGE_BYTES - at;
        if ((left >= sizeof(pthread_mutex_t) && is_held_mutex((const void *)(page + at))) ||
            (left >= sizeof(pthread_rwlock_t) && is_held_rwlock((const void *)(page + at)))) {
            message_error(
                "PAGEWARP_SAVE: the lock at %p seems to be held, and a resumed run could "
                "not unlock it; unlock it in the event that locks it, or run with the preload",
                (void *)(address + at));
            searches = false;
        }
    }
}
