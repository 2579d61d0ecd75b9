/* An object's random stream: the xoroshiro128++ algorithm, seeded through SplitMix64. */
#pragma once

#include <stdint.h>

struct random_stream {
    uint64_t low;
    uint64_t high;
};

static inline uint64_t random_rotate(uint64_t value, unsigned bits)
{
    return value << bits | value >> (64 - bits);
}

static inline uint64_t random_scramble(uint64_t value)
{
    value += 0x9E3779B97F4A7C15U;
    value = (value ^ value >> 30) * 0xBF58476D1CE4E5B9U;
    value = (value ^ value >> 27) * 0x94D049BB133111EBU;
    return value ^ value >> 31;
}

static inline struct random_stream random_stream_for(uint64_t seed, uint64_t object)
{
    uint64_t low = random_scramble(random_scramble(seed) + object);
    return (struct random_stream){low, random_scramble(low)};
}

static inline uint64_t random_next(struct random_stream *stream)
{
    uint64_t result = random_rotate(stream->low + stream->high, 17) + stream->low;
    uint64_t mixed = stream->low ^ stream->high;
    stream->low = random_rotate(stream->low, 49) ^ mixed ^ mixed << 21;
    stream->high = random_rotate(mixed, 28);
    return result;
}

/* Strictly between 0 and 1, so that a logarithm of it is finite. */
static inline double random_uniform(struct random_stream *stream)
{
    return ((double)(int64_t)(random_next(stream) >> 12) + 0.5) * 0x1p-52;
}
