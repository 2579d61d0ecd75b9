/* This library is compiled without hooks, so it announces its writes to an object's memory. The
 * other ways of finding changes need no help, and a program without hooks has only those. */
#pragma once

#include "pagewarp/hooks.h"
#include "sim/engine/preloaded.h"

extern struct pagewarp_hooks pagewarp_store_hooks __attribute__((weak, visibility("default")));

static inline void announce(void *start, size_t size)
{
    if (&pagewarp_store_hooks != NULL && pagewarp_store_hooks.before_store != NULL)
        pagewarp_will_write(start, size);
}

#define ANNOUNCED(variable) (*(announce(&(variable), sizeof(__typeof__(variable))), &(variable)))
