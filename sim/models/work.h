/* Stands in for the computation of a real model's event. */
#pragma once

#include <stdint.h>

/* The loop takes five cycles a turn. A fixed count keeps results the same on every machine. */
enum { WORK_TURNS_PER_MICROSECOND = 575 };

static inline uint64_t work_for(double microseconds, uint64_t digest)
{
    for (uint64_t turns = (uint64_t)(microseconds * WORK_TURNS_PER_MICROSECOND); turns > 0; turns--)
        digest = (digest ^ digest >> 29) * 0xBF58476D1CE4E5B9U;
    return digest;
}
