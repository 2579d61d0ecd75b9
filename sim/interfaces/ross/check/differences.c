/* Starts from the changed words of memory that has stayed in place. Where one pointed into a freed
 * chunk and now points to the same offset in a new one, the two chunks become a pair. */
#include "sim/interfaces/ross/check/differences.h"

#include "sim/interfaces/ross/weak_calls.h"

#include <stdlib.h>

enum { WORD = sizeof(uint64_t) };

static const char purpose[] = "the check of reverse handlers";

struct pair {
    const struct trial_chunk *freed;
    const struct trial_chunk *copy; /* NULL if a pointer to the freed one has gone elsewhere */
};

static const struct trial_outcome *outcome;
static struct differences found;

static struct {
    struct pair *items;
    size_t count, capacity, compared;
} pairs;

static const struct trial_chunk *chunk_holding(const struct trial_chunks *chunks, uintptr_t address)
{
    for (size_t index = 0; index < chunks->count; index++)
        if (address - (uintptr_t)chunks->items[index].start < chunks->items[index].size)
            return &chunks->items[index];
    return NULL;
}

bool differences_is_new(uint64_t value)
{
    return chunk_holding(&outcome->allocated, value) != NULL;
}

static void add_pair(const struct trial_chunk *freed, const struct trial_chunk *copy)
{
    pairs.items = grown(pairs.items, pairs.count, &pairs.capacity, sizeof *pairs.items, purpose);
    pairs.items[pairs.count++] = (struct pair){freed, copy};
}

/* False if either belongs to another pair. */
static bool pair_up(const struct trial_chunk *freed, const struct trial_chunk *copy)
{
    for (size_t index = 0; index < pairs.count; index++) {
        const struct pair *pair = &pairs.items[index];
        if (pair->copy != NULL && (pair->freed == freed || pair->copy == copy))
            return pair->freed == freed && pair->copy == copy;
    }
    add_pair(freed, copy);
    return true;
}

static bool lead_to_a_pair(uint64_t before, uint64_t after)
{
    const struct trial_chunk *freed = chunk_holding(&outcome->freed, before);
    const struct trial_chunk *copy = chunk_holding(&outcome->allocated, after);
    return freed != NULL && copy != NULL &&
           before - (uintptr_t)freed->start == after - (uintptr_t)copy->start &&
           pair_up(freed, copy);
}

static void compare_word(struct difference word)
{
    uint64_t before = trial_value_before(word.old_address, word.size);
    uint64_t after = trial_value_now(word.address, word.size);
    /* A pointer may also stand just past the end of its array. */
    if (lead_to_a_pair(before, after) || before == after || lead_to_a_pair(before - 1, after - 1))
        return;
    const struct trial_chunk *freed = chunk_holding(&outcome->freed, before);
    if (freed != NULL)
        add_pair(freed, NULL);
    found.items = grown(found.items, found.count, &found.capacity, sizeof word, purpose);
    found.items[found.count++] = word;
}

static void compare_new_pairs(void)
{
    while (pairs.compared < pairs.count) {
        struct pair pair = pairs.items[pairs.compared++];
        size_t size = pair.copy != NULL ? MIN_OF(pair.freed->size, pair.copy->size) : 0;
        for (size_t at = 0; at + WORD <= size; at += WORD)
            compare_word(
                (struct difference){pair.copy->start + at, pair.freed->start + at, WORD, true});
    }
}

/* The chunk is that of the word before, which is most often this one's too. */
static bool has_stayed(const char *address, struct pagewarp_chunk *chunk)
{
    if (chunk_holding(&outcome->freed, (uintptr_t)address) != NULL ||
        differences_is_new((uintptr_t)address))
        return false;
    return (uintptr_t)address - (uintptr_t)chunk->start < chunk->size ||
           !pagewarp_find_chunk(address, chunk) ||
           (uintptr_t)address - (uintptr_t)chunk->start < chunk->size;
}

static bool is_in_a_pair(const struct trial_chunk *freed)
{
    for (size_t index = 0; index < pairs.count; index++)
        if (pairs.items[index].freed == freed)
            return true;
    return false;
}

/* Whether a freed chunk that is still to be compared shows that this one's copy lies elsewhere. */
static bool may_have_moved(const struct trial_chunk *chunk)
{
    for (size_t index = 0; index < outcome->count; index++) {
        const struct trial_change *change = &outcome->changes[index];
        const struct trial_chunk *holder =
            change->before - (uintptr_t)chunk->start < chunk->size
                ? chunk_holding(&outcome->freed, (uintptr_t)change->address)
                : NULL;
        if (holder != NULL && holder != chunk && !is_in_a_pair(holder))
            return true;
    }
    return false;
}

/* No pointer changes where a copy gets the address of its original. */
static void pair_by_address(bool is_last_resort)
{
    for (size_t index = 0; index < outcome->freed.count; index++) {
        const struct trial_chunk *freed = &outcome->freed.items[index];
        if (!is_in_a_pair(freed) && (is_last_resort || !may_have_moved(freed)) &&
            lead_to_a_pair((uintptr_t)freed->start, (uintptr_t)freed->start))
            compare_new_pairs();
    }
}

static void find_lost(void)
{
    struct trial_chunks *lost = &found.lost;
    for (size_t index = 0; index < outcome->freed.count; index++) {
        if (is_in_a_pair(&outcome->freed.items[index]))
            continue;
        lost->items =
            grown(lost->items, lost->count, &lost->capacity, sizeof *lost->items, purpose);
        lost->items[lost->count++] = outcome->freed.items[index];
    }
}

const struct differences *differences_find(struct range streams)
{
    struct pagewarp_chunk chunk = {0};
    outcome = trial_look();
    found.count = found.lost.count = pairs.count = pairs.compared = 0;
    for (size_t index = 0; index < outcome->count; index++) {
        char *address = outcome->changes[index].address;
        if ((address < streams.start || address >= streams.end) && has_stayed(address, &chunk))
            compare_word(
                (struct difference){address, address, outcome->changes[index].size, false});
    }
    compare_new_pairs();
    pair_by_address(false);
    pair_by_address(true);
    find_lost();
    return &found;
}
