/* No system call fails because of our protection, or happens for an event that is undone. */
#include "tests/preload/cases.h"

#include "base/system_trap.h"

#include <string.h>

/* Without the trap these calls are beyond us; docs/rollback.md says so. */
static void skip_unless_trapped(void)
{
    if (!system_trap_start(NULL))
        cr_skip_test("this kernel cannot trap system calls");
    system_trap_stop();
}

#define TRAPPED_TEST(name)                                                                         \
    Test(system_calls, name)                                                                       \
    {                                                                                              \
        skip_unless_trapped();                                                                     \
        cases_assert_same("system_calls", "CASE=" #name, 0);                                       \
    }

TRAPPED_TEST(into_a_global)
TRAPPED_TEST(into_the_state)
TRAPPED_TEST(from_a_commit_call)
TRAPPED_TEST(spawning)
TRAPPED_TEST(by_an_unknown_function)
TRAPPED_TEST(by_an_instruction)
TRAPPED_TEST(under_a_lock_of_the_c_library)
CASE_TEST(system_calls, by_number)
CASE_TEST(system_calls, writing_out_a_result)
CASE_TEST(system_calls, reading_through_a_static_buffer)
CASE_TEST(system_calls, signal_stack)
CASE_TEST(system_calls, own_protection)
CASE_TEST(system_calls, short_file)
CASE_TEST(system_calls, parked_thread)

/* The governor, choosing at random, leaves objects protected while the sequential executor runs. */
Test(system_calls, between_two_speculative_phases)
{
    skip_unless_trapped();
    run_assert_matches_sequential("CASE=into_the_state PAGEWARP_MODE=page PAGEWARP_SPECULATE=auto "
                                  "PAGEWARP_SHUFFLE=0.2 PAGEWARP_END_TIME=300 "
                                  "tests/models/system_calls -p 8 -c 2");
}

Test(system_calls, beside_a_thread_that_may_need_guarded_memory_the_run_is_in_turn)
{
    static const char *const cases[] = {"ticking_thread", "shared_futex", "stack_from_the_heap",
                                        "blocked_reader"};
    const char *command =
        "PAGEWARP_SHUFFLE=0.1 PAGEWARP_END_TIME=60 tests/models/system_calls -p 8";
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        struct run expected = run_sequential("CASE=%s %s", cases[index], command);
        struct run actual = run_preloaded("CASE=%s %s -c 2", cases[index], command);
        run_assert_same(&expected, &actual);
        const char *line = strstr(actual.err, "running in turn while another thread");
        cr_assert(line != NULL && strstr(line + 1, "running in turn") == NULL, "%s", actual.err);
        cr_assert_eq(run_stat(&actual, "undone_events"), 0);
    }
}
