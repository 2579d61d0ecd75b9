/* The soak model's use of memory. Every byte is folded into the digest before it is given up, and
 * writes add to what is there, so a write that was lost or not undone shows in the output. */
#pragma once

#include "../../sim/models/result_digest.h"

#include <ROOT-Sim.h>

enum pattern { PATTERN_HOT, PATTERN_SCATTERED, PATTERN_STRIDED, PATTERN_RUNS, PATTERN_MIXED };

struct block {
    unsigned char *bytes;
    size_t size;
};

static inline size_t below(size_t bound)
{
    return (size_t)(Random() * (double)bound);
}

/* From 1 to the largest, with each order of magnitude about as likely as the next. */
static inline size_t any_size(size_t largest)
{
    size_t bits = 64 - (size_t)__builtin_clzll(largest);
    return 1 + below(largest >> below(bits));
}

static inline uint64_t digest_bytes(uint64_t digest, const unsigned char *bytes, size_t size)
{
    size_t at = 0;
    for (uint64_t word; at + sizeof word <= size; at += sizeof word) {
        memcpy(&word, bytes + at, sizeof word);
        digest = digest * 31 + word;
    }
    for (; at < size; at++)
        digest = digest * 31 + bytes[at];
    return digest_add(digest, size);
}

static inline void block_create(struct block *block, size_t size, uint64_t digest)
{
    size_t kept = 0;
    size_t how = below(4);
    if (how != 0)
        free(block->bytes);
    if (how == 0) {
        kept = block->size < size ? block->size : size;
        block->bytes = realloc(block->bytes, size);
    } else if (how == 1) {
        kept = size;
        block->bytes = calloc(size, 1);
    } else if (how == 2) {
        size_t alignment = (size_t)16 << below(10);
        if (posix_memalign((void **)&block->bytes, alignment, size) != 0 ||
            (uintptr_t)block->bytes % alignment != 0)
            abort();
    } else {
        block->bytes = malloc(size);
    }
    if (block->bytes == NULL)
        abort();
    block->size = size;
    memset(block->bytes + kept, (int)(digest % 256), size - kept);
}

/* Frees or replaces the block. */
static inline uint64_t block_renew(struct block *block, size_t largest, uint64_t digest)
{
    digest = digest_bytes(digest, block->bytes, block->size);
    if (below(4) != 0) {
        block_create(block, any_size(largest), digest);
    } else {
        free(block->bytes);
        *block = (struct block){0};
    }
    return digest;
}

/* The hot spot drifts, so that a partition made for it goes out of date. */
static inline uint64_t block_write(const struct block *block, enum pattern pattern, size_t drift,
                                   uint64_t digest)
{
    if (block->size == 0)
        return digest;
    pattern = pattern == PATTERN_MIXED ? (enum pattern)below(PATTERN_MIXED) : pattern;
    size_t at =
        pattern == PATTERN_HOT ? (drift * 16 + below(64)) % block->size : below(block->size);
    digest = digest_add(digest, block->bytes[at]);
    if (pattern == PATTERN_RUNS) {
        size_t from = below(block->size);
        size_t room = block->size - (at > from ? at : from);
        memmove(block->bytes + at, block->bytes + from, any_size(room < 20000 ? room : 20000));
    }
    for (size_t left = pattern == PATTERN_STRIDED ? 8 : 1; left > 0; left--) {
        block->bytes[at] += (unsigned char)(digest | 1);
        at = (at + 8192) % block->size;
    }
    return digest;
}
