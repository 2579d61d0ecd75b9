/* pagewarp_shared_alloc for runs without the preload, whose own definition comes first. */
#include "include/pagewarp.h"

#include <stdlib.h>

/* Nothing is rolled back in such a run, so any memory will do. */
void *pagewarp_shared_alloc(size_t size)
{
    return calloc(1, size);
}
