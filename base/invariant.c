/* Reports a broken invariant. */
#include "base/invariant.h"

#include "base/message.h"
#include "base/system_calls.h"

void invariant_broken(const char *condition, const char *file, int line)
{
    message_error("a bug in Pagewarp: %s does not hold at %s:%d", condition, file, line);
    system_exit(128 + SIGABRT);
}

void invariant_judge_flaw(const char *flaw, const char *file, int line)
{
    if (flaw == NULL)
        return;
    message_error("a bug in Pagewarp: %s, as found at %s:%d", flaw, file, line);
    system_exit(128 + SIGABRT);
}
