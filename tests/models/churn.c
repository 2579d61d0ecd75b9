/* Allocates, reallocates and frees at random, and prints a digest of every live byte as it goes.
 * Parameters: events=N for each object, and `ties` for whole-number times. */
#include "../../sim/models/result_digest.h"

#include <ROOT-Sim.h>
#include <inttypes.h>

enum { SLOTS = 24, PRINT_EVERY = 8, LARGEST = 300000, EVENT = 1 };

struct block {
    unsigned char *bytes;
    size_t size;
};

struct state {
    struct block blocks[SLOTS];
    uint64_t digest;
    int events;
};

static int events_wanted;
static bool ties;

static size_t random_size(void)
{
    double kind = Random();
    return (size_t)RandomRange(1, kind < 0.6 ? 200 : kind < 0.97 ? 9000 : LARGEST);
}

static void fill_from(struct block *block, size_t start)
{
    uint64_t pattern = (uint64_t)RandomRange(0, INT32_MAX);
    for (size_t at = start; at < block->size; at++)
        block->bytes[at] = (unsigned char)((at * pattern) >> 12);
}

static void replace(struct block *block, int how)
{
    size_t size = random_size();
    size_t filled = 0;
    if (how != 0)
        free(block->bytes);
    if (how == 0) {
        filled = block->size;
        block->bytes = realloc(block->bytes, size);
    } else if (how == 1) {
        filled = size;
        block->bytes = calloc(size, 1);
    } else if (how == 2) {
        size_t alignment = (size_t)16 << RandomRange(0, 9);
        if (posix_memalign((void **)&block->bytes, alignment, size) != 0 ||
            (uintptr_t)block->bytes % alignment != 0)
            abort();
    } else {
        block->bytes = malloc(size);
    }
    if (block->bytes == NULL)
        abort();
    block->size = size;
    fill_from(block, filled);
}

static void churn(struct block *block)
{
    int how = RandomRange(0, 5);
    if (how == 5) {
        free(block->bytes);
        *block = (struct block){0};
    } else if (how == 4 && block->size > 0) {
        block->bytes[RandomRange(0, (int)block->size - 1)]++;
    } else {
        replace(block, how);
    }
}

static uint64_t digest_of(const struct state *state)
{
    uint64_t digest = state->digest;
    for (const struct block *block = state->blocks; block < state->blocks + SLOTS; block++)
        for (size_t at = 0; at < block->size; at += sizeof(uint64_t)) {
            uint64_t word = 0;
            size_t left = block->size - at;
            memcpy(&word, block->bytes + at, left < sizeof word ? left : sizeof word);
            digest = digest_add(digest, word);
        }
    return digest;
}

/* The payload has any length up to that of a few cache lines. */
static void send_on(unsigned me, double now, const struct state *state)
{
    const struct block *block = &state->blocks[RandomRange(0, SLOTS - 1)];
    double delay = ties ? RandomRange(0, 1) : Expent(1);
    unsigned receiver = Random() < 0.5 ? me : FindReceiver(TOPOLOGY_MESH);
    ScheduleNewEvent(receiver, now + delay, EVENT, block->bytes, (unsigned)(block->size % 300));
}

void ProcessEvent(unsigned me, simtime_t now, int type, const unsigned char *content, unsigned size,
                  struct state *state)
{
    if (type == INIT) {
        events_wanted = GetParameterInt(content, "events");
        ties = IsParameterPresent(content, "ties");
        state = calloc(1, sizeof *state);
        SetState(state);
        send_on(me, now, state);
    } else {
        for (unsigned at = 0; at < size; at++)
            state->digest = digest_add(state->digest, content[at]);
        for (int step = RandomRange(1, 3); step > 0; step--)
            churn(&state->blocks[RandomRange(0, SLOTS - 1)]);
        if (++state->events % PRINT_EVERY == 0)
            printf("%u %.9f %016" PRIx64 "\n", me, now, state->digest = digest_of(state));
    }
    send_on(me, now, state);
}

bool OnGVT(unsigned me, const struct state *state)
{
    (void)me;
    return state->events >= events_wanted;
}
