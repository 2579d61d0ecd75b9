/* Thread-local variables behind calls whose results a compiler cannot keep across a switch. */
#include "sim/engine/execution.h"

#include <errno.h>

/* As in pagewarp-process.h, which redefines the two names that are needed here. */
EXPORT unsigned int pagewarp_process_object(void);
EXPORT int *pagewarp_process_errno(void);

unsigned int pagewarp_process_object(void)
{
    return current_lp;
}

int *pagewarp_process_errno(void)
{
    return &errno;
}
