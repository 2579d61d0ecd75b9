/* What each mode pays, counted in faults and bytes. */
#include "tests/support/dice.h"
#include "tests/tracker/start.h"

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
