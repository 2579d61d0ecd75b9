/* Each way of sharing gives the sequential output, with no edit and no setting. */
#include "tests/sharing/sharers.h"

#define SELDOM "every=40"

/* clang-format off */
EXACT_TEST(commons, counter, SELDOM)
EXACT_TEST(commons, counter_read_by_all, SELDOM)
EXACT_TEST(commons, sum, SELDOM)
EXACT_TEST(commons, array, SELDOM)
EXACT_TEST(commons, scratch, SELDOM)
EXACT_TEST(commons, generator, SELDOM)
EXACT_TEST(commons, container, SELDOM)
EXACT_TEST(commons, locked_container, SELDOM)
EXACT_TEST(commons, library, SELDOM)
EXACT_TEST(commons, cache, SELDOM)
EXACT_TEST(commons, early_heap, SELDOM)
EXACT_TEST(commons, early_string, SELDOM)
EXACT_TEST(commons, growing_heap, SELDOM)
EXACT_TEST(commons, mapping, SELDOM)
EXACT_TEST(commons, odd_mappings, SELDOM)
EXACT_TEST(commons, stream_buffer, SELDOM)
EXACT_TEST(commons, thread_local, SELDOM)
EXACT_TEST(commons, thread_local_flag, "")
EXACT_TEST(commons, thread_local_word, "")
EXACT_TEST(commons, threads_settings, "")
EXACT_TEST(commons, kernel, SELDOM)
EXACT_TEST(commons, input_buffer, SELDOM)
EXACT_TEST(commons, librarys_thread_locals, SELDOM)

EXACT_TEST(neighbours, read_neighbour, "")
EXACT_TEST(neighbours, seldom_read_neighbour, "until=300")
EXACT_TEST(neighbours, once_by_global, "")
EXACT_TEST(neighbours, once_by_own_memory, "")
EXACT_TEST(neighbours, once_by_early_heap, "")
EXACT_TEST(neighbours, once_by_table_from_init, "")
EXACT_TEST(neighbours, by_kept_table, "")
EXACT_TEST(neighbours, once_by_thread_local, "")
EXACT_TEST(neighbours, once_by_payload, "")
EXACT_TEST(neighbours, once_by_kept_payload, "")
EXACT_TEST(neighbours, counted_from_one, "")
EXACT_TEST(neighbours, by_end, "")
EXACT_TEST(neighbours, once_by_read_only, "")
EXACT_TEST(neighbours, freed_unread, "")
EXACT_TEST(neighbours, published_late, "")
EXACT_TEST(neighbours, handle, "")
EXACT_TEST(neighbours, lookalike, "")
EXACT_TEST(neighbours, table_with_flag, "")
EXACT_TEST(neighbours, table_growing, "")
EXACT_TEST(neighbours, free_list, SELDOM)
EXACT_TEST(neighbours, table_as_scratch, SELDOM)
EXACT_TEST(neighbours, write_neighbour, "")
EXACT_TEST(neighbours, read_after_warm_up, "")
EXACT_TEST(neighbours, count_and_read, "")
EXACT_TEST(neighbours, census, "")
EXACT_TEST(neighbours, census_in_a_hop, "")
EXACT_TEST(neighbours, linked_states, "")
EXACT_TEST(neighbours, table_written, "")
EXACT_TEST(neighbours, table_written_by_owner, "")
EXACT_TEST(neighbours, table_written_once, "")
EXACT_TEST(neighbours, table_written_seldom, "")
EXACT_TEST(neighbours, table_filled, "")
EXACT_TEST(neighbours, state_in_payload, "")
EXACT_TEST(neighbours, parcel_in_payload, "")

EXACT_TEST(cxx, map, SELDOM)
EXACT_TEST(cxx, addresses_as_keys, "")
EXACT_TEST(cxx, locked_map, SELDOM)
EXACT_TEST(cxx, early_nodes, SELDOM)
EXACT_TEST(cxx, engine, SELDOM)
EXACT_TEST(cxx, references, SELDOM)
EXACT_TEST(cxx, locale, SELDOM)
EXACT_TEST(cxx, cout_to_file, SELDOM)
EXACT_TEST(cxx, cout_to_text, SELDOM)
EXACT_TEST(cxx, changing_format, SELDOM)

EXACT_TEST(libraries, glib_table, SELDOM)
EXACT_TEST(libraries, glib_list, SELDOM)
EXACT_TEST(libraries, glib_quarks, SELDOM)
EXACT_TEST(libraries, sqlite, SELDOM)
EXACT_TEST(libraries, fortran_unit, SELDOM)
EXACT_TEST(libraries, fortran_module, SELDOM)

EXACT_TEST(remedies, at_commit, "")
EXACT_TEST(remedies, at_commit_read, "")
EXACT_TEST(remedies, at_commit_with_state, "")
EXACT_TEST(remedies, at_commit_object, "")
EXACT_TEST(remedies, at_commit_draw, SELDOM)
EXACT_TEST(remedies, at_commit_date, SELDOM)
EXACT_TEST(remedies, at_commit_appending, "")
EXACT_TEST(remedies, at_commit_into_object, "")
EXACT_TEST(remedies, at_commit_read_late, "")
EXACT_TEST(remedies, at_commit_into_shared_read_late, "")
EXACT_TEST(remedies, at_commit_alarm, "")
EXACT_TEST(remedies, at_commit_census, "")
EXACT_TEST(remedies, at_commit_with_local, "")
EXACT_TEST(remedies, adopt_packed, "")
EXACT_TEST(remedies, adopt_early_heap, "")
EXACT_TEST(remedies, conflict, "every=200")
/* clang-format on */

Test(exact, a_variable_on_the_stack_of_main)
{
    run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.1 tests/sharers/own_main");
}

/* One worker, which holds events back on purpose, makes sure of a replay after the change. */
Test(exact, a_replay_that_fails_in_a_conflict)
{
    static const char *const ways[] = {"conflict_crashing_replay", "conflict_looping_replay"};
    for (size_t index = 0; index < 2; index++)
        run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.5 PAGEWARP_INTERVAL=1000 "
                                      "tests/sharers/remedies way=%s until=20 -p 16 -c 1",
                                      ways[index]);
}

Test(exact, neighbours_among_many_small_objects)
{
    struct run expected =
        run_sequential("tests/sharers/neighbours way=read_neighbour until=4 -p 2000");
    struct run actual = run_preloaded(
        "PAGEWARP_SHUFFLE=0.1 tests/sharers/neighbours way=read_neighbour until=4 -p 2000 -c 2");
    run_assert_same(&expected, &actual);
    cr_assert(run_stat(&actual, "shared_writes") > 0);
}

Test(exact, a_thread_of_the_program_loses_no_write)
{
    struct run run = sharers_run_exact("PAGEWARP_SHUFFLE=0.1", "commons way=own_thread work=20");
    cr_assert_not_null(strstr(run.out, "the thread lost 0 writes"));
    run = sharers_run("PAGEWARP_CHECK=on", "commons way=own_thread until=20");
    struct run expected = sharers_run_sequential("commons way=own_thread until=20");
    cr_assert_str_eq(run.out, expected.out);
}

/* Or the tests above would prove nothing. */
Test(exact, without_the_guard_the_answer_is_wrong)
{
    struct run expected = sharers_run_sequential("commons way=counter");
    struct run actual =
        sharers_run("PAGEWARP_SHARED=all PAGEWARP_SHUFFLE=0.2", "commons way=counter");
    cr_assert_str_neq(actual.out, expected.out);
    expected = sharers_run_sequential("neighbours way=read_neighbour");
    actual =
        sharers_run("PAGEWARP_PRIVATE=on PAGEWARP_SHUFFLE=0.2", "neighbours way=read_neighbour");
    cr_assert_str_neq(actual.out, expected.out);
}

Test(exact, small_and_large_tables)
{
    sharers_assert_exact("neighbours way=table_with_flag words=10");
    sharers_assert_exact("neighbours way=table_as_scratch words=10 every=40");
    sharers_assert_exact("neighbours way=table_written_seldom words=50000");
    sharers_assert_exact("neighbours way=table_written_by_owner words=50000");
    sharers_assert_exact("neighbours way=table_filled words=50000");
    sharers_assert_exact("remedies way=at_commit_into_object every=300 words=50000");
}

Test(exact, calls_that_change_the_environment_a_key_or_the_rounding)
{
    sharers_assert_exact("remedies way=at_commit_setting every=100 setting=0");
    sharers_assert_exact("remedies way=at_commit_setting every=100 setting=1");
    sharers_assert_exact("remedies way=at_commit_setting every=100 setting=2");
}
