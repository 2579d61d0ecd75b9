/* Random writes, allocations, saves, restores and forgetting, against plain copies. */
#include "base/compiler.h"
#include "pagewarp/hooks.h"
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
    bool is_sweeping;
    bool found_dirt; /* in memory from calloc */
};

/* This program announces its stores by hand, which is enough for the modes that need hooks. */
static bool announces;

static pagewarp_marks *marks_of_thread(void)
{
    static pagewarp_marks marks;
    return &marks;
}

static const char *no_obstacle(void)
{
    return NULL;
}

struct pagewarp_hooks pagewarp_store_hooks = {
    .version = PAGEWARP_HOOKS_VERSION, .window = marks_of_thread, .prepare = no_obstacle};

static void fill(struct play *play, char *start, size_t size)
{
    if (announces)
        pagewarp_store_hooks.before_store(start, size);
    memset(start, (int)random_next(&play->dice), size);
}

static char *allocate_zeroed(struct play *play, size_t size)
{
    char *start = calloc(1, size);
    play->found_dirt |= size > 0 && (start[0] != 0 || memcmp(start, start + 1, size - 1) != 0);
    return start;
}

/* Overwrites memory that is free now, and perhaps was not at a checkpoint that is still held. */
static void use_scratch(struct play *play)
{
    size_t size = dice_size(&play->dice, 19);
    char *scratch = size % 2 == 0 ? allocate_zeroed(play, size) : malloc(size);
    size_t skipped = size % 3 == 0 ? dice_below(&play->dice, size) : 0;
    fill(play, scratch + skipped, size - skipped);
    free(scratch);
}

static void reallocate(struct play *play, struct chunk *chunk)
{
    size_t size = dice_size(&play->dice, play->size_bits);
    if (chunk->start != NULL && size % 2 == 0) {
        free(chunk->start);
        *chunk = (struct chunk){0};
    } else if (chunk->start == NULL && size % 3 == 0) {
        *chunk = (struct chunk){allocate_zeroed(play, size), size};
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
    if (dice_below(&play->dice, 8) == 0)
        use_scratch(play);
    /* For a while everything changes, so that mode auto goes over to plain copies and back. */
    play->is_sweeping ^= dice_below(&play->dice, play->is_sweeping ? 30 : 150) == 0;
    for (size_t slot = 0; play->is_sweeping && slot < SLOTS; slot++)
        if (play->chunks[slot].size > 0)
            fill(play, play->chunks[slot].start, play->chunks[slot].size);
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
    if (play->count == 0 && dice_below(&play->dice, 4) == 0)
        pagewarp_stop_tracking(play->object);
}

static void free_most(struct play *play)
{
    pagewarp_enter(play->object);
    for (size_t slot = 0; slot < SLOTS; slot++)
        if (dice_below(&play->dice, 4) != 0) {
            free(play->chunks[slot].start);
            play->chunks[slot] = (struct chunk){0};
        }
    (void)pagewarp_leave();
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
    if (seed % 2 == 1) {
        pagewarp_enter_first(play.object);
        reallocate(&play, play.chunks);
        (void)pagewarp_leave();
    }
    for (int step = 0; step < STEPS; step++) {
        size_t choice = dice_below(&play.dice, 20);
        if (choice == 0 && dice_below(&play.dice, 8) == 0)
            free_most(&play);
        else if (choice < 10)
            change(&play);
        else if (choice < 16 || play.count == 0)
            save(&play);
        else if (choice < 19)
            cr_assert(restore_matches(&play), "seed %lu, step %d", seed, step);
        else
            forget(&play);
    }
    cr_assert_gt(play.restores, 100);
    cr_assert_not(play.found_dirt, "seed %lu", seed);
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
    cr_assert_eq(stats_now().faults > 0, strcmp(mode, "full") != 0 && !announces);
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

Test(undo, instrumented)
{
    announces = true;
    play_seeds("instrumented", "auto", "16");
}

Test(undo, backtrail)
{
    announces = true;
    play_seeds("backtrail", "auto", "16");
}
