/* What the C library allocates for a model rolls back, and what it keeps for itself survives. */
#include "tests/preload/cases.h"

#include <stdlib.h>
#include <string.h>

CASE_TEST(c_library, owned_strings)
CASE_TEST(c_library, owned_from_system)
CASE_TEST(c_library, scanned_strings)
CASE_TEST(c_library, listings)
CASE_TEST(c_library, memory_stream)
CASE_TEST(c_library, containers)
CASE_TEST(c_library, patterns)
CASE_TEST(c_library, sorting)
CASE_TEST(c_library, static_results)
CASE_TEST(c_library, tokens_across_events)
CASE_TEST(c_library, old_generators)
CASE_TEST(c_library, locks_across_events)
CASE_TEST(c_library, process_state)
CASE_TEST(c_library, first_times)
CASE_TEST(c_library, freeing_older_memory)

Test(c_library, a_write_that_finds_no_room_fails_in_the_same_event)
{
    cases_assert_same("c_library", "CASE=checked_writes LOG=/dev/full", 0);
    cases_assert_same("c_library", "CASE=checked_writes", 0);
}

Test(c_library, without_speculation_static_state_is_the_whole_programs)
{
    static const char *const cases[] = {"CASE=tokens_across_events", "CASE=result_from_before"};
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        struct run expected = cases_run("c_library", cases[index], NULL);
        struct run actual = cases_run("c_library", cases[index], "PAGEWARP_SPECULATE=never");
        cr_assert_eq(expected.status, 0);
        run_assert_same(&expected, &actual);
    }
}

static long take_tally(struct run *run)
{
    char *line = strstr(run->out, "tally ");
    cr_assert_not_null(line);
    long tally = strtol(line + strlen("tally "), NULL, 10);
    char *rest = strchr(line, '\n') + 1;
    run->out_size -= (size_t)(rest - line);
    memmove(line, rest, strlen(rest) + 1);
    return tally;
}

/* Each reads only a word of the others' tables that never changes, as the setting vouches. */
Test(c_library, objects_read_each_others_tables_and_shared_memory_is_never_undone)
{
    struct run expected = cases_run("c_library", "CASE=sharing", NULL);
    struct run actual = cases_run("c_library", "CASE=sharing PAGEWARP_PRIVATE=on", cases_ways[1]);
    cr_assert(take_tally(&actual) > take_tally(&expected));
    run_assert_same(&expected, &actual);
}

Test(c_library, a_write_into_another_object_is_exact)
{
    struct run expected = cases_run("c_library", "CASE=trespassing", NULL);
    struct run actual = cases_run("c_library", "CASE=trespassing", cases_ways[1]);
    run_assert_same(&expected, &actual);
    cr_assert(run_stat(&actual, "shared_writes") > 0);
}
