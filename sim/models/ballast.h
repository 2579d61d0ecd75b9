/* State of any size, as an array of words. It comes in blocks, because 64 KiB is the most that
 * ROOT-Sim 3 allocates at once. */
#pragma once

#include "allocate.h"
#include "result_digest.h"

#include <pagewarp/use/pagewarp-write.h>

enum { BALLAST_BLOCK_WORDS = 65536 / sizeof(uint64_t), BALLAST_LANES = 4 };

struct ballast {
    uint64_t **blocks;
    uint64_t words;
};

static inline uint64_t ballast_words_from(const struct ballast *ballast, uint64_t first)
{
    uint64_t left = ballast->words - first;
    return left < BALLAST_BLOCK_WORDS ? left : BALLAST_BLOCK_WORDS;
}

/* Writes every word, so that all of it is resident and no two pages are alike. */
static inline struct ballast ballast_create(uint64_t bytes, uint64_t seed)
{
    struct ballast ballast = {NULL, (bytes + sizeof(uint64_t) - 1) / sizeof(uint64_t)};
    uint64_t blocks = (ballast.words + BALLAST_BLOCK_WORDS - 1) / BALLAST_BLOCK_WORDS;
    if (blocks > 0)
        ballast.blocks = allocate(blocks * sizeof *ballast.blocks);
    for (uint64_t block = 0; block < blocks; block++) {
        uint64_t first = block * BALLAST_BLOCK_WORDS;
        uint64_t count = ballast_words_from(&ballast, first);
        uint64_t *words = ballast.blocks[block] = allocate(count * sizeof *words);
        for (uint64_t i = 0; i < count; i++)
            words[i] = digest_add(seed, first + i);
    }
    return ballast;
}

/* Changes one word, and returns what it held. */
static inline uint64_t ballast_write(const struct ballast *ballast, uint64_t index, uint64_t value)
{
    uint64_t *word = &ballast->blocks[index / BALLAST_BLOCK_WORDS][index % BALLAST_BLOCK_WORDS];
    uint64_t earlier = *word;
    MODEL_WRITE(*word, earlier + (value | 1));
    return earlier;
}

/* Independent lanes keep up with memory, so the final check takes little of a benchmark's time. */
static inline uint64_t ballast_digest(const struct ballast *ballast, uint64_t digest)
{
    for (uint64_t first = 0; first < ballast->words; first += BALLAST_BLOCK_WORDS) {
        const uint64_t *word = ballast->blocks[first / BALLAST_BLOCK_WORDS];
        const uint64_t *end = word + ballast_words_from(ballast, first);
        uint64_t lanes[BALLAST_LANES] = {0};
        for (; end - word >= BALLAST_LANES; word += BALLAST_LANES) {
#pragma GCC unroll 4
            for (int lane = 0; lane < BALLAST_LANES; lane++)
                lanes[lane] = (lanes[lane] ^ word[lane]) * 0x9E3779B97F4A7C15U;
        }
        for (int lane = 0; lane < BALLAST_LANES; lane++)
            digest = digest_add(digest, lanes[lane]);
        for (; word < end; word++)
            digest = digest_add(digest, *word);
    }
    return digest;
}
