/* Requests to the malloc family that cannot be met, and what the user is told. */
#pragma once

#include "base/compiler.h"

#include <errno.h>

static inline void *refusal_if_null(void *chunk)
{
    if (UNLIKELY(chunk == NULL))
        errno = ENOMEM;
    return chunk;
}

/* The current object's heap has no room. Returns NULL, if it returns. */
COLD void *refusal_of_size(size_t size);

/* The function was given what is not a live chunk. */
COLD _Noreturn void refusal_of_chunk(const char *function, const void *chunk);
