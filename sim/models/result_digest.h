/* A running hash of what a model has seen, in order. Never add an address: those differ between
 * the sequential and the preloaded run. */
#pragma once

#include <stdint.h>
#include <string.h>

static inline uint64_t digest_add(uint64_t digest, uint64_t value)
{
    digest = (digest + value + 1) * 0x9E3779B97F4A7C15U;
    return digest ^ digest >> 29;
}

static inline uint64_t digest_add_real(uint64_t digest, double value)
{
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    return digest_add(digest, bits);
}
