/* A quick hash, for telling whether two runs of an event did the same. */
#pragma once

#include <stddef.h>
#include <stdint.h>
#include <string.h>

static inline uint64_t digest_word(uint64_t digest, uint64_t word)
{
    digest = (digest ^ word) * 0x9E3779B97F4A7C15U;
    return digest ^ digest >> 29;
}

static inline uint64_t digest_bytes(uint64_t digest, const void *start, size_t size)
{
    const char *bytes = start;
    uint64_t word = 0;
    for (; size >= sizeof word; size -= sizeof word, bytes += sizeof word) {
        memcpy(&word, bytes, sizeof word);
        digest = digest_word(digest, word);
    }
    memcpy(&word, bytes, size);
    return digest_word(digest, word + size);
}
