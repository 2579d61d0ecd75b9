/* What a model may call without the preload, whose own definitions come first. */
#include "include/pagewarp.h"
#include "sim/engine/execution.h"

#include <stdlib.h>

/* Nothing is rolled back in such a run, so any memory will do. */
void *pagewarp_shared_alloc(size_t size)
{
    return calloc(1, size);
}

void pagewarp_at_commit(void (*function)(const void *data), const void *data, size_t size)
{
    if (function == NULL || (data == NULL && size > 0))
        execution_fail("pagewarp_at_commit was given NULL for its %s",
                       function ? "data" : "function");
    function(data);
}

void pagewarp_adopt(void *start, size_t size)
{
    (void)start;
    (void)size;
}
