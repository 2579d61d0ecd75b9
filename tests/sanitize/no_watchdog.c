/* The thread sanitizer runs a handler with every signal blocked, so after a jump out of it the next
 * write fault would kill the process. No sanitized event loops, so none needs interrupting. This
 * goes into the program, which comes before the sanitizer. */
#include <signal.h>

int pthread_kill(pthread_t thread, int number)
{
    (void)thread, (void)number;
    return 0;
}
