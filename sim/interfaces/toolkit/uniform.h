/* Whole numbers from a stream. */
#pragma once

#include "sim/engine/random.h"

/* From 0 to count - 1. For a count of up to 2^32, the bias is below 2^-32. */
static inline uint64_t uniform_below(struct random_stream *stream, uint64_t count)
{
    return (uint64_t)((unsigned __int128)random_next(stream) * count >> 64);
}
