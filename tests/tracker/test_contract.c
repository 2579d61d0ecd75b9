/* The promises and errors that pagewarp.h states. */
#include "tests/tracker/start.h"

#include <errno.h>
#include <fcntl.h>
#include <malloc.h>
#include <setjmp.h>
#include <signal.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { LARGE = 4 << 20 };

Test(contract, settings_are_checked_and_then_fixed)
{
    cr_assert_eq(pagewarp_set("MODE", "sideways"), -1);
    cr_assert_eq(errno, EINVAL);
    cr_assert_not_null(strstr(pagewarp_error(), "buddy"));
    start_in_mode("page");
    cr_assert_eq(pagewarp_set("MODE", "full"), -1);
    cr_assert_eq(errno, EBUSY);
    cr_assert_eq(pagewarp_start(1), -1);
}

Test(contract, a_destroyed_object_makes_room_for_a_clean_one)
{
    cr_assert_eq(pagewarp_start(1), 0);
    pagewarp_object *object = pagewarp_create();
    cr_assert_null(pagewarp_create());
    cr_assert_eq(errno, ENOMEM);
    char *first = memset(allocate_in(object, LARGE), 7, LARGE);
    cr_assert_not_null(pagewarp_save(object));
    pagewarp_destroy(object);

    char *second = allocate_in(pagewarp_create(), LARGE);
    cr_assert_eq(second, first);
    cr_assert_eq(second[LARGE / 2], 0);
}

Test(contract, either_kind_of_pointer_may_be_resized_and_freed_anywhere)
{
    start_in_mode("auto");
    pagewarp_object *object = pagewarp_create();
    char *outer = strdup("outside");
    char *inner = memcpy(allocate_in(object, 7), "inside", 7);
    pagewarp_enter(object);
    outer = realloc(outer, 50000);
    (void)pagewarp_leave();
    inner = realloc(inner, 50000);
    cr_assert_str_eq(outer, "outside");
    cr_assert_str_eq(inner, "inside");
    cr_assert_geq(malloc_usable_size(outer), 50000);
    cr_assert_geq(malloc_usable_size(inner), 50000);
    free(outer);
    free(inner);
}

static void read_zeroes_into(char *start, size_t size)
{
    int zeroes = open("/dev/zero", O_RDONLY);
    pagewarp_will_write(start, size);
    cr_assert_eq(syscall(SYS_read, zeroes, start, size), (long)size);
    close(zeroes);
}

Test(contract, an_announced_write_by_the_kernel_works_and_rolls_back)
{
    start_in_mode("page");
    pagewarp_object *object = pagewarp_create();
    char *memory = memset(allocate_in(object, LARGE), 7, LARGE);
    pagewarp_checkpoint *checkpoint = pagewarp_save(object);
    read_zeroes_into(memory + 5000, 20000);
    pagewarp_restore(object, checkpoint);
    cr_assert_eq(memory[24999], 7);

    pagewarp_forget(object, NULL);
    read_zeroes_into(memory + LARGE / 2, 20000);
}

static sigjmp_buf after_fault;

static void jump_back(int number)
{
    siglongjmp(after_fault, number);
}

static volatile char *forbidden_page(void)
{
    return mmap(NULL, 1, PROT_READ, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
}

Test(contract, a_fault_that_is_not_ours_reaches_the_earlier_handler)
{
    (void)signal(SIGSEGV, jump_back);
    start_in_mode("page");
    if (sigsetjmp(after_fault, 1) == 0) {
        *forbidden_page() = 1;
        cr_assert_fail("the write went through");
    }
    cr_assert_eq(stats_now().faults, 0);
}

Test(contract, without_a_handler_it_ends_the_process, .signal = SIGSEGV)
{
    (void)signal(SIGSEGV, SIG_DFL);
    start_in_mode("page");
    *forbidden_page() = 1;
}

Test(contract, given_costs_are_checked_and_then_stay)
{
    struct pagewarp_costs costs = {1, 2, 3, 4, 0, 0};
    cr_assert(pagewarp_set_costs(&costs, sizeof costs) == -1 && errno == EINVAL);
    costs.compare_page = 5;
    cr_assert(pagewarp_set_costs(&costs, sizeof(double)) == -1 && errno == EINVAL);
    cr_assert_eq(pagewarp_set_costs(&costs, sizeof costs), 0);
    costs.fault = 9;
    cr_assert(pagewarp_set_costs(&costs, sizeof costs) == -1 && errno == EBUSY);
    cr_assert_eq(pagewarp_get_costs(&costs, sizeof costs), 0);
    cr_assert(costs.fault == 1 && costs.compare_page == 5);
    cr_assert_eq(costs.page_bytes, (uint64_t)sysconf(_SC_PAGESIZE));
}

Test(contract, the_costs_are_measured)
{
    struct pagewarp_costs costs;
    cr_assert_eq(pagewarp_get_costs(&costs, sizeof costs), 0);
    cr_assert_eq(costs.page_bytes, (uint64_t)sysconf(_SC_PAGESIZE));
    cr_assert(costs.fault > 0 && costs.protect_call > 0 && costs.copy_page > 0);
}

Test(contract, small_objects_never_cause_the_costs_to_be_measured)
{
    pagewarp_object *object = pagewarp_create();
    (void)allocate_in(object, 5000);
    for (int round = 0; round < 100; round++)
        pagewarp_forget(object, pagewarp_save(object));
    struct pagewarp_costs costs = {1, 2, 3, 4, 5, 0};
    cr_assert_eq(pagewarp_set_costs(&costs, sizeof costs), 0, "%s", pagewarp_error());
}

Test(contract, the_costs_are_measured_once_for_each_number_of_threads)
{
    struct pagewarp_costs costs[3];
    for (unsigned round = 0; round < 3; round++) {
        pagewarp_expect_threads(round == 1 ? 8 : 1);
        cr_assert_eq(pagewarp_get_costs(&costs[round], sizeof *costs), 0);
    }
    cr_assert_arr_neq(&costs[0], &costs[1], sizeof *costs);
    cr_assert_arr_eq(&costs[0], &costs[2], sizeof *costs);
}

Test(contract, memory_from_beyond_the_door_is_the_objects)
{
    start_in_mode("auto");
    pagewarp_object *object = pagewarp_create();
    struct pagewarp_door *door = pagewarp_get_door();
    cr_assert_not_null(door);
    pagewarp_go_in(door, object);
    char *inside = pagewarp_root(calloc(1, 10));
    pagewarp_go_out(door);
    char *outside = calloc(1, 10);
    pagewarp_checkpoint *checkpoint = pagewarp_save(object);
    *inside = *outside = 1;
    pagewarp_restore(object, checkpoint);
    cr_assert(*inside == 0 && *outside == 1);
    free(outside);
}

Test(contract, there_is_no_door_where_the_mode_must_see_each_stay)
{
    cr_assert_null(pagewarp_get_door());
    start_in_mode("instrumented");
    cr_assert_null(pagewarp_get_door());
}

static unsigned calls_in_turn;

static void count_call_in_turn(enum pagewarp_irrevocable kind)
{
    (void)kind;
    calls_in_turn++;
}

static void ignore(const void *data)
{
    (void)data;
}

Test(contract, data_for_the_commit_waits_its_turn_only_if_it_points_to_memory_in_use)
{
    start_in_mode("auto");
    pagewarp_object *object = pagewarp_create();
    char *chunk = allocate_in(object, 10000);
    const uintptr_t words[] = {(uintptr_t)chunk + (64 << 20), (uintptr_t)chunk + 10000};
    pagewarp_on_irrevocable(count_call_in_turn);
    pagewarp_enter(object);
    for (unsigned index = 0; index < 2; index++) {
        pagewarp_at_commit(ignore, &words[index], sizeof *words);
        cr_assert_eq(calls_in_turn, index);
    }
    (void)pagewarp_leave();
}

static char *set_up_with(size_t size, int filling)
{
    pagewarp_enter_first(pagewarp_create());
    char *chunk = pagewarp_root(calloc(1, size));
    bool is_zero = chunk != NULL && chunk[0] == 0 && memcmp(chunk, chunk + 1, size - 1) == 0;
    if (is_zero)
        memset(chunk, filling, size);
    (void)pagewarp_leave();
    cr_assert(is_zero);
    return chunk;
}

Test(contract, what_a_first_stay_has_freed_does_not_spoil_a_later_object)
{
    enum { OBJECTS = 200, KEPT = 40, FREED = 300 };
    char *kept[OBJECTS];
    cr_assert_eq(pagewarp_start(OBJECTS), 0, "%s", pagewarp_error());
    for (int number = 0; number < OBJECTS; number++) {
        pagewarp_enter_first(pagewarp_create());
        kept[number] = memset(pagewarp_root(malloc(KEPT)), number, KEPT);
        free(pagewarp_root(memset(pagewarp_root(malloc(FREED)), '5', FREED)));
        (void)pagewarp_leave();
    }
    for (int number = 0; number < OBJECTS; number++)
        cr_assert(kept[number][0] == (char)number && malloc_usable_size(kept[number]) < FREED);
}

Test(contract, a_small_object_after_a_large_one_keeps_only_its_own_pages)
{
    enum { SMALL = 1 << 14 };
    start_in_mode("auto");
    (void)set_up_with(LARGE, 1);
    (void)set_up_with(LARGE, 2);
    uintptr_t beyond = (uintptr_t)set_up_with(SMALL, 3) + LARGE / 2;
    unsigned char is_backed = 1;
    cr_assert_eq(mincore((void *)(beyond & -(uintptr_t)sysconf(_SC_PAGESIZE)), 1, &is_backed), 0);
    cr_assert_not(is_backed & 1);
}
