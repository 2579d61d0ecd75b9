/* Stack sizes, and the message for a thread that cannot start. */
#include "sim/engine/warp/thread.h"

#include "base/message.h"
#include "base/system_calls.h"
#include "sim/engine/warp/warp.h"

#include <string.h>

/* Without a limit the C library would give a thread only 2 MiB. */
#define STACK_FOR_NO_LIMIT (256 * MIB)

/* As the kernel leaves below the main thread's stack. A large frame would step over a single page,
 * into the next thread's stack. */
#define GUARD_BYTES MIB

static bool are_gone;

static void on_fork_in_child(void)
{
    are_gone = warp.is_crowded = true;
}

static void watch_forks(void)
{
    (void)pthread_atfork(NULL, NULL, on_fork_in_child);
}

void thread_join(pthread_t thread)
{
    if (!are_gone)
        pthread_join(thread, NULL);
}

pthread_t thread_start(void *(*function)(void *argument), void *argument, size_t stack_bytes)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, watch_forks);
    are_gone = false;
    if (stack_bytes == 0 && system_stack_limit() == SIZE_MAX)
        stack_bytes = STACK_FOR_NO_LIMIT;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack_bytes != 0)
        (void)pthread_attr_setstacksize(&attributes, stack_bytes);
    (void)pthread_attr_setguardsize(&attributes, GUARD_BYTES);
    pthread_t thread;
    int error = pthread_create(&thread, &attributes, function, argument);
    if (error != 0)
        error = pthread_create(&thread, NULL, function, argument);
    pthread_attr_destroy(&attributes);
    if (error != 0)
        message_fatal("cannot start a thread: %s; ask for fewer with -c, or raise ulimit -v or -u",
                      strerror(error));
    return thread;
}
