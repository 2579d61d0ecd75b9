/* The heap on plain memory: chunks never overlap, and its bytes are all of its state. */
#include "allocator/heap.h"
#include "allocator/layout.h"
#include "allocator/used.h"
#include "allocator/validation.h"
#include "base/compiler.h"
#include "base/machine.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>
#include <string.h>
#include <sys/mman.h>

enum { SLOTS = 256 };

struct chunk {
    unsigned char *start;
    size_t size;
    unsigned char fill;
};

struct play {
    struct heap heap;
    struct random_stream dice;
    struct chunk chunks[SLOTS];
};

static struct heap fresh_heap(size_t capacity, size_t number)
{
    char *memory = mmap(NULL, capacity, PROT_READ | PROT_WRITE,
                        MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    cr_assert_neq(memory, MAP_FAILED);
    struct heap heap;
    heap_init(&heap, memory, capacity, number);
    return heap;
}

static bool is_filled(const unsigned char *start, size_t size, unsigned char fill)
{
    return size == 0 || (start[0] == fill && memcmp(start, start + 1, size - 1) == 0);
}

/* Criterion's assertions are too slow for an inner loop. */
#define REQUIRE(condition)                                                                         \
    do {                                                                                           \
        if (!(condition))                                                                          \
            cr_assert_fail("%s", #condition);                                                      \
    } while (0)

static void ignore_announcement(void *start, size_t size)
{
    (void)start;
    (void)size;
}

static void step(struct play *play)
{
    struct chunk *chunk = &play->chunks[dice_below(&play->dice, SLOTS)];
    size_t size = dice_size(&play->dice, 16) - 1;
    size_t choice = dice_below(&play->dice, 4);
    REQUIRE(is_filled(chunk->start, chunk->size, chunk->fill));
    if (chunk->start != NULL && choice < 3) {
        REQUIRE(heap_free(&play->heap, chunk->start));
        *chunk = (struct chunk){0};
        return;
    }
    size_t alignment = choice == 1 ? (size_t)1 << dice_below(&play->dice, 18) : 1;
    if (chunk->start != NULL) {
        chunk->start = heap_reallocate(&play->heap, chunk->start, size);
        REQUIRE(is_filled(chunk->start, MIN_OF(size, chunk->size), chunk->fill));
    } else if (choice == 0) {
        chunk->start = heap_allocate_zeroed(&play->heap, size, ignore_announcement);
        REQUIRE(is_filled(chunk->start, size, 0));
    } else {
        chunk->start = heap_allocate(&play->heap, size, alignment);
    }
    REQUIRE(chunk->start != NULL);
    REQUIRE((uintptr_t)chunk->start % MAX_OF(alignment, HEAP_ALIGNMENT) == 0);
    chunk->size = heap_usable_size(&play->heap, chunk->start);
    REQUIRE(chunk->size >= size);
    chunk->fill = (unsigned char)random_next(&play->dice);
    memset(chunk->start, chunk->fill, chunk->size);
}

Test(heap, random_use_keeps_every_chunk_whole_in_bounded_space)
{
    for (uint64_t seed = 0; seed < 16; seed++) {
        struct play play = {.heap = fresh_heap(256 * MIB, seed),
                            .dice = random_stream_for(seed, 0)};
        for (int index = 0; index < 20000; index++) {
            step(&play);
            REQUIRE(index % 50 != 0 || heap_flaw(&play.heap) == NULL);
        }
        cr_assert_lt(play.heap.extent, 4 * MIB, "seed %lu: freed memory is not reused", seed);
        munmap(play.heap.base, play.heap.capacity);
    }
}

struct mirror {
    const char *base;
    char *copy;
};

static void copy_range(void *start, size_t size, void *argument)
{
    const struct mirror *mirror = argument;
    memcpy(mirror->copy + ((char *)start - mirror->base), start, size);
}

Test(heap, the_used_ranges_bring_back_the_same_addresses)
{
    for (uint64_t seed = 0; seed < 40; seed++) {
        struct play play = {.heap = fresh_heap(64 * MIB, seed), .dice = random_stream_for(seed, 1)};
        for (uint64_t index = 0; index < seed * seed; index++)
            step(&play);
        struct play before = play;
        struct mirror mirror = {play.heap.base, calloc(1, play.heap.extent + 1)};
        used_visit(&play.heap, copy_range, &mirror);
        for (int index = 0; index < 500; index++)
            step(&play);

        heap_truncate(&play.heap, before.heap.extent, before.heap.extent);
        memcpy(play.heap.base, mirror.copy, before.heap.extent);
        for (int index = 0; index < 500; index++)
            step(&before);
        for (size_t slot = 0; slot < SLOTS; slot++)
            REQUIRE(before.chunks[slot].start == play.chunks[slot].start);
        free(mirror.copy);
        munmap(play.heap.base, play.heap.capacity);
    }
}

Test(heap, refuses_to_free_what_is_not_a_live_chunk)
{
    static const size_t sizes[] = {24, 5000, 24, 700, 100000};
    struct heap heap = fresh_heap(MIB, 3);
    for (size_t index = 0; index < COUNT_OF(sizes); index++) {
        char *chunk = heap_allocate(&heap, sizes[index], 1);
        cr_assert_not(heap_free(&heap, chunk + 16));
        cr_assert_not(heap_free(&heap, chunk + 1));
        cr_assert(heap_free(&heap, chunk));
        cr_assert_not(heap_free(&heap, chunk));
    }
    cr_assert_not(heap_free(&heap, heap.base + MIB - 4096));
}

Test(heap, a_full_area_gives_null_and_recovers)
{
    struct heap heap = fresh_heap(MIB, 0);
    cr_assert_null(heap_allocate(&heap, SIZE_MAX, 1));
    cr_assert_null(heap_allocate(&heap, 1, (size_t)1 << 62));
    void *most = heap_allocate(&heap, 1000 * KIB, 1);
    cr_assert_not_null(most);
    cr_assert_null(heap_allocate(&heap, 100 * KIB, 1));
    cr_assert(heap_free(&heap, most));
    cr_assert_not_null(heap_allocate(&heap, 100 * KIB, 1));
}

Test(heap, a_tiny_object_uses_bytes_and_not_pages)
{
    struct heap heap = fresh_heap(MIB, 5);
    cr_assert_not_null(heap_allocate(&heap, 40, 1));
    cr_assert_not_null(heap_allocate(&heap, 100, 1));
    cr_assert_lt(heap.extent - heap_stagger(&heap), 200);
}

Test(heap, the_validator_notices_any_one_change_of_the_lists_or_counts)
{
    struct play play = {.heap = fresh_heap(64 * MIB, 1), .dice = random_stream_for(1, 2)};
    for (int index = 0; index < 2000; index++)
        step(&play);
    struct directory *directory = directory_of(&play.heap);
    cr_assert_neq(directory->filled_bins, 0);
    uint32_t *bin = &directory->free_spans[__builtin_ctz(directory->filled_bins)];
    struct block *span = &directory->map[*bin];
    uint32_t *fields[] = {
        &directory->top, &directory->filled_bins, bin,
        &span->previous, &span->span_blocks,      &nursery_in_area(&play.heap)->used};
    for (size_t index = 0; index < COUNT_OF(fields); index++) {
        cr_assert_null(heap_flaw(&play.heap));
        ++*fields[index];
        cr_assert_not_null(heap_flaw(&play.heap), "field %zu", index);
        --*fields[index];
    }
}

static size_t backed_pages(char *start, size_t size)
{
    static unsigned char is_backed[2048];
    size_t page = machine_page_bytes();
    cr_assert_eq(mincore(start - (uintptr_t)start % page, size, is_backed), 0);
    size_t pages = 0;
    for (size_t index = 0; index < size / page; index++)
        pages += is_backed[index] & 1;
    return pages;
}

Test(heap, zeroing_a_large_chunk_again_backs_no_page_that_was_never_touched)
{
    struct heap heap = fresh_heap(64 * MIB, 0);
    (void)madvise(heap.base, heap.capacity, MADV_NOHUGEPAGE);
    char *chunk = NULL;
    for (size_t round = 1; round <= 5; round++) {
        chunk = heap_allocate_zeroed(&heap, 6 * MIB + 100, ignore_announcement);
        for (size_t earlier = 1; earlier <= round; earlier++) {
            cr_assert_eq(chunk[earlier * MIB], 0);
            chunk[earlier * MIB] = 1;
        }
        cr_assert(heap_free(&heap, chunk));
    }
    cr_assert_leq(backed_pages(chunk, 6 * MIB), 7);
}

Test(heap, the_first_chunks_come_and_go_in_the_room_of_the_largest)
{
    struct heap heap = fresh_heap(MIB, 0);
    for (size_t size = 1; size < 1000; size += 7) {
        void *first = heap_allocate(&heap, size, 1);
        void *second = heap_allocate(&heap, 1000 - size, 1);
        void *third = heap_allocate(&heap, 8, 1);
        cr_assert(heap_free(&heap, size % 2 ? first : second));
        cr_assert(heap_free(&heap, size % 2 ? second : first));
        cr_assert_eq(heap_allocate(&heap, 1000, 1), first);
        cr_assert_null(heap_flaw(&heap));
        cr_assert(heap_free(&heap, first) && heap_free(&heap, third));
    }
    cr_assert_lt(heap.extent, 1100);
}

/* Grows so many arrays by a page each in turn, and returns the bytes that had to be copied. */
static size_t bytes_moved_in_growing(size_t count, size_t final_size)
{
    struct heap heap = fresh_heap(GIB, 0);
    char *arrays[2];
    size_t moved = 0;
    for (size_t index = 0; index < count; index++)
        arrays[index] = heap_allocate(&heap, 4 * KIB, 1);
    for (size_t size = 4 * KIB; size < final_size; size += 4 * KIB) {
        for (size_t index = 0; index < count; index++) {
            char *grown = heap_reallocate(&heap, arrays[index], size + 4 * KIB);
            REQUIRE(grown != NULL);
            moved += grown == arrays[index] ? 0 : size;
            arrays[index] = grown;
        }
    }
    cr_assert_null(heap_flaw(&heap));
    return moved;
}

Test(heap, one_array_grows_without_being_copied)
{
    cr_assert_eq(bytes_moved_in_growing(1, 32 * MIB), 0);
}

Test(heap, two_arrays_that_grow_in_turn_are_copied_only_a_few_times)
{
    cr_assert_lt(bytes_moved_in_growing(2, 4 * MIB), 4 * (4 * MIB));
}

static bool returning_is_allowed;

static bool may_return_pages(const struct heap *heap)
{
    (void)heap;
    return returning_is_allowed;
}

static size_t pages_left_by_a_free(struct heap *heap, size_t size)
{
    char *chunk = memset(heap_allocate(heap, size, machine_page_bytes()), 1, size);
    cr_assert(heap_free(heap, chunk));
    return backed_pages(chunk, size);
}

Test(heap, a_large_free_returns_its_pages_if_allowed_but_not_again_and_again)
{
    struct heap heap = fresh_heap(64 * MIB, 0);
    size_t pages = 4 * MIB / machine_page_bytes();
    heap_may_return_pages = may_return_pages;
    cr_assert_eq(pages_left_by_a_free(&heap, 4 * MIB), pages);
    returning_is_allowed = true;
    cr_assert_eq(pages_left_by_a_free(&heap, 4 * MIB), 0);
    cr_assert_eq(pages_left_by_a_free(&heap, 4 * MIB), pages);
}
