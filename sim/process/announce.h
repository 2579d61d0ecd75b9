/* This library is compiled without hooks, so it announces its writes to an object's memory. */
#pragma once

#include "sim/engine/library.h"

static inline void announce(void *start, size_t size)
{
    if (library_is_loaded())
        pagewarp_will_write(start, size);
}

#define ANNOUNCED(variable) (*(announce(&(variable), sizeof(__typeof__(variable))), &(variable)))
