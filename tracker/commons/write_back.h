/* How every mode writes an object's old contents back; see pagewarp_watch_restores. */
#pragma once

#include "base/compiler.h"
#include "base/ranges.h"

#include <string.h>

extern struct ranges write_back_watched;

void write_back_carefully(void *start, const void *copy, size_t size);

static inline void write_back(void *start, const void *copy, size_t size)
{
    if (UNLIKELY(write_back_watched.count > 0))
        write_back_carefully(start, copy, size);
    else
        memcpy(start, copy, size);
}
