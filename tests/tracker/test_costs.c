/* What each mode pays, counted in faults and bytes. */
#include "tests/support/dice.h"
#include "tests/tracker/start.h"

#include <string.h>
#include <unistd.h>

enum { PAGES = 4096, HOT_PAGES = 8, INTERVALS = 100 };

struct subject {
    pagewarp_object *object;
    char *memory;
    size_t page_bytes;
};

static struct subject large_object(const char *mode)
{
    start_in_mode(mode);
    struct subject subject = {pagewarp_create(), NULL, (size_t)sysconf(_SC_PAGESIZE)};
    subject.memory = allocate_in(subject.object, PAGES * subject.page_bytes);
    return subject;
}

/* Returns what the intervals added to the counts. */
static struct pagewarp_stats write_zone(const struct subject *subject, size_t first, size_t pages)
{
    struct pagewarp_stats before = stats_now();
    for (int interval = 0; interval < INTERVALS; interval++) {
        pagewarp_forget(subject->object, pagewarp_save(subject->object));
        for (size_t page = first; page < first + pages; page++)
            subject->memory[page * subject->page_bytes]++;
    }
    struct pagewarp_stats added = stats_now();
    added.faults -= before.faults;
    added.mprotect_calls -= before.mprotect_calls;
    added.checkpoints_full -= before.checkpoints_full;
    added.bytes_incremental -= before.bytes_incremental;
    return added;
}

Test(costs, page_faults_once_for_each_page_and_every_tenth_checkpoint_is_full)
{
    struct subject subject = large_object("page");
    struct pagewarp_stats cost = write_zone(&subject, 100, HOT_PAGES);
    cr_assert_eq(cost.faults, HOT_PAGES * INTERVALS);
    cr_assert_eq(cost.checkpoints_full, INTERVALS / 10);
    cr_assert_eq(cost.bytes_incremental, INTERVALS / 10 * 9 * subject.page_bytes * HOT_PAGES);
}

Test(costs, buddy_merges_neighbours_and_splits_them_again)
{
    struct subject subject = large_object("buddy");
    (void)write_zone(&subject, 512, 64);
    cr_assert_lt(write_zone(&subject, 512, 64).faults, 8 * INTERVALS);
    for (int round = 0; round < 8; round++)
        (void)write_zone(&subject, 540, 1);
    cr_assert_leq(write_zone(&subject, 540, 1).bytes_incremental, INTERVALS * subject.page_bytes);
}

Test(costs, auto_takes_no_fault_on_hot_pages_and_follows_them_when_they_move)
{
    struct subject subject = large_object("auto");
    for (size_t first = 100; first < PAGES; first += 1500) {
        for (int round = 0; round < 6; round++)
            (void)write_zone(&subject, first, HOT_PAGES);
        struct pagewarp_stats cost = write_zone(&subject, first, HOT_PAGES);
        cr_assert_eq(cost.faults, 0);
        cr_assert_eq(cost.mprotect_calls, 0);
        cr_assert_eq(cost.bytes_incremental, INTERVALS * subject.page_bytes * HOT_PAGES);
    }
    cr_assert_eq(stats_now().bytes_full, 0, "cold pages were copied");
}

Test(costs, auto_stops_copying_open_pages_that_have_gone_cold)
{
    struct subject subject = large_object("auto");
    (void)write_zone(&subject, 100, 64);
    (void)write_zone(&subject, 100, 1);
    cr_assert_eq(write_zone(&subject, 100, 1).bytes_incremental, INTERVALS * subject.page_bytes);
}

Test(costs, auto_leaves_announced_pages_open_and_saves_only_those_that_changed)
{
    struct subject subject = large_object("auto");
    struct pagewarp_stats before = {0};
    for (int interval = 0; interval < 4 * INTERVALS; interval++) {
        before = interval == INTERVALS ? stats_now() : before;
        pagewarp_forget(subject.object, pagewarp_save(subject.object));
        pagewarp_will_write(subject.memory + 100 * subject.page_bytes, 4 * subject.page_bytes);
        subject.memory[103 * subject.page_bytes]++;
    }
    cr_assert_eq(stats_now().mprotect_calls, before.mprotect_calls);
    cr_assert_eq(stats_now().bytes_incremental - before.bytes_incremental,
                 3 * INTERVALS * subject.page_bytes);
}

Test(costs, auto_restores_only_the_pages_near_what_changed)
{
    struct subject subject = large_object("auto");
    (void)write_zone(&subject, 100, HOT_PAGES);
    pagewarp_checkpoint *checkpoint = pagewarp_save(subject.object);
    subject.memory[3000 * subject.page_bytes] = 1;
    pagewarp_restore(subject.object, checkpoint);
    cr_assert_eq(subject.memory[3000 * subject.page_bytes], 0);
    cr_assert_leq(stats_now().bytes_restored, 4 * subject.page_bytes * HOT_PAGES);
}

Test(costs, a_tiny_object_costs_its_bytes_and_no_system_call)
{
    start_in_mode("auto");
    pagewarp_object *object = pagewarp_create();
    (void)allocate_in(object, 100);
    cr_assert_lt(pagewarp_checkpoint_bytes(pagewarp_save(object)), 256);
    cr_assert_eq(stats_now().mprotect_calls, 0);
}

Test(costs, auto_opens_pages_ahead_of_a_sweep)
{
    struct subject subject = large_object("auto");
    cr_assert_lt(write_zone(&subject, 0, PAGES / 4).faults, 20);
}

static void count_open_pages(const struct pagewarp_page_run *run, void *total)
{
    *(size_t *)total += run->open ? run->pages : 0;
}

Test(costs, auto_does_not_leave_a_page_open_for_one_write)
{
    struct subject subject = large_object("auto");
    struct random_stream dice = random_stream_for(1, 0);
    for (int interval = 0; interval < INTERVALS; interval++) {
        pagewarp_forget(subject.object, pagewarp_save(subject.object));
        subject.memory[dice_below(&dice, PAGES) * subject.page_bytes]++;
    }
    size_t open_pages = 0;
    pagewarp_visit_pages(subject.object, count_open_pages, &open_pages);
    cr_assert_lt(open_pages, INTERVALS / 4);
}

Test(costs, scattered_pages_are_protected_again_by_one_call)
{
    struct subject subject = large_object("page");
    cr_assert_not_null(pagewarp_save(subject.object));
    for (size_t page = 0; page < PAGES; page += 100)
        subject.memory[page * subject.page_bytes]++;
    uint64_t calls = stats_now().mprotect_calls;
    cr_assert_not_null(pagewarp_save(subject.object));
    cr_assert_eq(stats_now().mprotect_calls, calls + 1);
}

/* The scratch was in use at the first checkpoint, and lies below a chunk that stays, or on top. */
static void check_scratch_is_free(const char *mode, bool is_on_top)
{
    enum { SCRATCH_BYTES = 4 << 20, SETTLING = 3 };
    start_in_mode(mode);
    pagewarp_object *object = pagewarp_create();
    char *lower = allocate_in(object, SCRATCH_BYTES / (is_on_top ? 16 : 1));
    char *upper = allocate_in(object, is_on_top ? SCRATCH_BYTES : SCRATCH_BYTES / 16);
    char *scratch = is_on_top ? upper : lower;
    cr_assert_not_null(pagewarp_save(object));
    struct pagewarp_stats before = {0};
    for (int interval = 0; interval < 20; interval++) {
        pagewarp_enter(object);
        scratch = interval == 0 ? scratch : pagewarp_root(calloc(1, SCRATCH_BYTES));
        free(pagewarp_root(memset(scratch, interval, SCRATCH_BYTES)));
        (void)pagewarp_leave();
        before = interval == SETTLING ? stats_now() : before;
        pagewarp_checkpoint *checkpoint = pagewarp_save(object);
        cr_assert_lt(pagewarp_checkpoint_bytes(checkpoint), SCRATCH_BYTES / 4);
        pagewarp_forget(object, checkpoint);
        pagewarp_restore(object, checkpoint);
    }
    cr_assert_lt(stats_now().bytes_restored - before.bytes_restored, 20 * SCRATCH_BYTES / 4);
    cr_assert_leq(stats_now().faults - before.faults, 20 * 4, "only the heap's map may fault");
}

#define SCRATCH_TESTS(name, mode)                                                                  \
    Test(costs, name##_passes_over_freed_memory_on_top)                                            \
    {                                                                                              \
        check_scratch_is_free(mode, true);                                                         \
    }                                                                                              \
    Test(costs, name##_passes_over_freed_memory_in_a_gap)                                          \
    {                                                                                              \
        check_scratch_is_free(mode, false);                                                        \
    }

SCRATCH_TESTS(automatic, "auto")
SCRATCH_TESTS(buddy, "buddy")
SCRATCH_TESTS(page, "page")
SCRATCH_TESTS(full, "full")

Test(costs, auto_copies_plainly_just_while_nearly_everything_changes)
{
    start_in_mode("auto");
    struct subject subject = {pagewarp_create(), NULL, (size_t)sysconf(_SC_PAGESIZE)};
    subject.memory = allocate_in(subject.object, 256 * subject.page_bytes);
    for (int round = 0; round < 2; round++) {
        (void)write_zone(&subject, 0, 256);
        cr_assert_eq(write_zone(&subject, 0, 256).checkpoints_full, INTERVALS);
        cr_assert_lt(write_zone(&subject, 0, 8).checkpoints_full, 12);
    }
}

static double mean_surcharge(const struct subject *subject, size_t step)
{
    double total = 0;
    for (size_t interval = 0; interval < INTERVALS; interval++) {
        subject->memory[interval * step * subject->page_bytes]++;
        pagewarp_checkpoint *checkpoint = pagewarp_save(subject->object);
        total += pagewarp_checkpoint_surcharge(checkpoint);
        pagewarp_forget(subject->object, checkpoint);
    }
    return total / INTERVALS;
}

Test(costs, only_a_fault_that_a_longer_interval_would_save_is_charged_to_the_checkpoint)
{
    /* So dear that the real time of a call, which is taken off, does not matter. */
    const struct pagewarp_costs costs = {1e9, 1, 1, 1, 1, 0};
    cr_assert_eq(pagewarp_set_costs(&costs, sizeof costs), 0);
    cr_assert_eq(pagewarp_set("MODE", "page"), 0);
    struct subject subject = {pagewarp_create(), NULL, (size_t)sysconf(_SC_PAGESIZE)};
    subject.memory = allocate_in(subject.object, 256 * subject.page_bytes);
    cr_assert_not_null(pagewarp_save(subject.object));
    cr_assert_lt(mean_surcharge(&subject, 2), 0);
    cr_assert_gt(mean_surcharge(&subject, 0), 0.3 * costs.fault);
}

Test(costs, auto_protects_rarely_written_pages_again_several_at_a_time)
{
    struct subject subject = large_object("auto");
    for (size_t interval = 0; interval < 4 * INTERVALS; interval++) {
        pagewarp_forget(subject.object, pagewarp_save(subject.object));
        subject.memory[interval * 1031 % PAGES * subject.page_bytes]++;
    }
    struct pagewarp_stats cost = stats_now();
    cr_assert_lt(cost.mprotect_calls - cost.faults, cost.faults / 2);
}

Test(costs, auto_leaves_all_open_just_while_stray_writes_cost_more_than_comparing)
{
    enum { FEW_PAGES = 100 };
    start_in_mode("auto");
    struct subject subject = {pagewarp_create(), NULL, (size_t)sysconf(_SC_PAGESIZE)};
    subject.memory = allocate_in(subject.object, FEW_PAGES * subject.page_bytes);
    pagewarp_expect_threads(16);
    for (size_t interval = 0; interval < 3 * INTERVALS; interval++) {
        pagewarp_forget(subject.object, pagewarp_save(subject.object));
        subject.memory[interval * 37 % FEW_PAGES * subject.page_bytes] += interval % 2;
    }
    cr_assert_lt(stats_now().faults, 20);
    for (int round = 0; round < 6; round++)
        (void)write_zone(&subject, 0, 1);
    size_t open_pages = 0;
    pagewarp_visit_pages(subject.object, count_open_pages, &open_pages);
    cr_assert_lt(open_pages, 4);
}

Test(costs, without_a_checkpoint_protection_stays_until_a_few_writes_have_met_it)
{
    struct subject subject = large_object("auto");
    double first_saves = pagewarp_first_saves_seconds();
    (void)write_zone(&subject, 100, HOT_PAGES);
    pagewarp_forget(subject.object, NULL);
    cr_assert_lt(pagewarp_first_saves_seconds(), first_saves / 100);
    cr_assert_eq(write_zone(&subject, 100, HOT_PAGES).mprotect_calls, 0);

    pagewarp_forget(subject.object, NULL);
    uint64_t faults = stats_now().faults;
    for (size_t page = 0; page < PAGES; page += 7)
        subject.memory[page * subject.page_bytes]++;
    cr_assert_lt(stats_now().faults - faults, 12);
    cr_assert_gt(pagewarp_first_saves_seconds(), first_saves / 2);
}

Test(costs, a_small_heap_is_saved_without_the_empty_ends_of_its_blocks)
{
    start_in_mode("auto");
    pagewarp_object *object = pagewarp_create();
    (void)allocate_in(object, 3000);
    for (size_t size = 16; size <= 128; size += 16)
        (void)allocate_in(object, size);
    cr_assert_lt(pagewarp_checkpoint_bytes(pagewarp_save(object)), 6500);
}
