/* Random writes, allocations, saves, restores and forgetting, against plain copies. */
#include "base/compiler.h"
#include "tests/support/dice.h"
#include "tests/tracker/start.h"

#include <string.h>

enum { SLOTS = 24, MOST_CHECKPOINTS = 12, STEPS = 1500, SEEDS = 10 };

struct chunk {
    char *start;
    size_t size;
};

struct plain_copy {
    pagewarp_checkpoint *checkpoint;
    struct chunk chunks[SLOTS];
    char *bytes[SLOTS];
};

struct play {
    pagewarp_object *object;
    struct random_stream dice;
    unsigned size_bits;
    struct chunk chunks[SLOTS];
    struct plain_copy copies[MOST_CHECKPOINTS];
    size_t count;
    unsigned restores;
};

static void fill(struct play *play, char *start, size_t size)
{
    memset(start, (int)random_next(&play->dice), size);
}

static void reallocate(struct play *play, struct chunk *chunk)
{
    size_t size = dice_size(&play->dice, play->size_bits);
    if (chunk->start != NULL && size % 2 == 0) {
        free(chunk->start);
        *chunk = (struct chunk){0};
    } else if (chunk->start == NULL && size % 3 == 0) {
        *chunk = (struct chunk){calloc(1, size), size};
    } else {
        chunk->start = realloc(chunk->start, size);
        if (size > chunk->size)
            fill(play, chunk->start + chunk->size, size - chunk->size);
        chunk->size = size;
    }
}

/* The low slots are hot, so that groups form and pages are left open. */
static void change(struct play *play)
{
    pagewarp_enter(play->object);
    for (size_t left = dice_size(&play->dice, 3); left > 0; left--) {
        struct chunk *chunk =
            &play->chunks[dice_below(&play->dice, 1 + dice_below(&play->dice, SLOTS))];
        if (chunk->start == NULL || dice_below(&play->dice, 16) == 0) {
            reallocate(play, chunk);
            continue;
        }
        size_t offset = dice_below(&play->dice, chunk->size);
        size_t size = dice_size(&play->dice, 15);
        fill(play, chunk->start + offset, MIN_OF(size, chunk->size - offset));
    }
    (void)pagewarp_leave();
}

static void release_copies(struct play *play, size_t first, size_t end)
{
    for (size_t index = first; index < end; index++)
        for (size_t slot = 0; slot < SLOTS; slot++)
            free(play->copies[index].bytes[slot]);
    memmove(&play->copies[first], &play->copies[end], (play->count - end) * sizeof *play->copies);
    play->count -= end - first;
}

static void forget(struct play *play)
{
    size_t dropped = dice_below(&play->dice, play->count + 1);
    pagewarp_forget(play->object, dropped == play->count ? NULL : play->copies[dropped].checkpoint);
    release_copies(play, 0, dropped);
}

static void save(struct play *play)
{
    while (play->count == MOST_CHECKPOINTS)
        forget(play);
    struct plain_copy *copy = &play->copies[play->count++];
    copy->checkpoint = pagewarp_save(play->object);
    cr_assert_not_null(copy->checkpoint);
    for (size_t slot = 0; slot < SLOTS; slot++) {
        struct chunk chunk = copy->chunks[slot] = play->chunks[slot];
        copy->bytes[slot] = malloc(chunk.size + 1);
        if (chunk.size > 0)
            memcpy(copy->bytes[slot], chunk.start, chunk.size);
    }
}

static bool restore_matches(struct play *play)
{
    size_t target =
        play->count - 1 - dice_below(&play->dice, 1 + dice_below(&play->dice, play->count));
    const struct plain_copy *copy = &play->copies[target];
    pagewarp_restore(play->object, copy->checkpoint);
    release_copies(play, target + 1, play->count);
    play->restores++;
    for (size_t slot = 0; slot < SLOTS; slot++) {
        struct chunk chunk = play->chunks[slot] = copy->chunks[slot];
        if (chunk.size > 0 && memcmp(copy->bytes[slot], chunk.start, chunk.size) != 0)
            return false;
    }
    return true;
}

static void play_seed(uint64_t seed)
{
    struct play play = {.object = pagewarp_create(),
                        .dice = random_stream_for(seed, 0),
                        .size_bits = 8 + (unsigned)seed % 5 * 3};
    for (int step = 0; step < STEPS; step++) {
        size_t choice = dice_below(&play.dice, 20);
        if (choice < 10)
            change(&play);
        else if (choice < 16 || play.count == 0)
            save(&play);
        else if (choice < 19)
            cr_assert(restore_matches(&play), "seed %lu, step %d", seed, step);
        else
            forget(&play);
    }
    cr_assert_gt(play.restores, 100);
    release_copies(&play, 0, play.count);
    pagewarp_destroy(play.object);
}

static void play_seeds(const char *mode, const char *full_period, const char *partition_period)
{
    cr_assert_eq(pagewarp_set("FULL_PERIOD", full_period), 0);
    cr_assert_eq(pagewarp_set("PARTITION_PERIOD", partition_period), 0);
    start_in_mode(mode);
    for (uint64_t seed = 0; seed < SEEDS; seed++)
        play_seed(seed);
    cr_assert_eq(stats_now().faults > 0, strcmp(mode, "full") != 0);
}

Test(undo, full)
{
    play_seeds("full", "auto", "16");
}

Test(undo, page)
{
    play_seeds("page", "auto", "16");
}

Test(undo, buddy)
{
    play_seeds("buddy", "auto", "16");
}

Test(undo, buddy_with_short_periods)
{
    play_seeds("buddy", "3", "1");
}

Test(undo, automatic)
{
    play_seeds("auto", "auto", "16");
}

Test(undo, automatic_with_full_checkpoints)
{
    play_seeds("auto", "4", "2");
}

Test(undo, automatic_without_partitions)
{
    play_seeds("auto", "auto", "0");
}
