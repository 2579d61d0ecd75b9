/* Reports a broken invariant. */
#include "base/invariant.h"

#include "base/message.h"
#include "base/system_calls.h"

void invariant_broken(const char *condition, const char *file, int line)
{
    message_error("a bug in Pagewarp: %s does not hold at %s:%d", condition, file, line);
    system_exit(128 + SIGABRT);
}
