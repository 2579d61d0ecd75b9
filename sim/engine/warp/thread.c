/* Stack sizes, and the message for a thread that cannot start. */
#include "sim/engine/warp/thread.h"

#include "base/message.h"
#include "base/system_calls.h"

#include <string.h>

/* Without a limit the C library would give a thread only 2 MiB. */
#define STACK_FOR_NO_LIMIT (256 * MIB)

pthread_t thread_start(void *(*function)(void *argument), void *argument, size_t stack_bytes)
{
    if (stack_bytes == 0 && system_stack_limit() == SIZE_MAX)
        stack_bytes = STACK_FOR_NO_LIMIT;
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    if (stack_bytes != 0)
        (void)pthread_attr_setstacksize(&attributes, stack_bytes);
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
