/* Speculation goes on after a pause, and the remedies need none. */
#include "tests/sharing/sharers.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SPECULATING "PAGEWARP_SHUFFLE=0.05"

/* Of some 16,000 events. */
static struct run run_parallel(const char *settings, const char *command, double most_in_turn)
{
    char longer[200];
    (void)snprintf(longer, sizeof longer, "%s until=1000", command);
    struct run run = sharers_run_exact(settings, longer);
    double in_turn = run_stat(&run, "serial_events") + run_stat(&run, "sequential_events");
    cr_assert(in_turn <= most_in_turn * run_stat(&run, "committed_events"), "%s: %.0f in turn\n%s",
              command, in_turn, run.err);
    cr_assert(run_stat(&run, "rollbacks") > 0);
    return run;
}

static void assert_pauses(const char *command, double most_in_turn)
{
    struct run run = run_parallel(SPECULATING, command, most_in_turn);
    cr_assert(run_stat(&run, "shared_writes") > 0, "%s", command);
    run_free(&run);
}

static void assert_shares_nothing(const char *settings, const char *command, double most_in_turn)
{
    struct run run = run_parallel(settings, command, most_in_turn);
    cr_assert(run_stat(&run, "shared_writes") == 0 && strstr(run.err, "shared memory") == NULL,
              "%s\n%s", command, run.err);
    run_free(&run);
}

Test(parallel, nothing_runs_in_turn_where_nothing_is_shared)
{
    assert_shares_nothing(SPECULATING, "commons way=nothing", 0);
    assert_shares_nothing(SPECULATING, "commons way=first_calls", 0);
}

Test(parallel, a_cache_that_is_filled_once)
{
    assert_pauses("commons way=cache", 0.05);
    assert_pauses("neighbours way=table_filled", 0.15);
}

Test(parallel, a_global_that_is_seldom_written)
{
    assert_pauses("commons way=counter_read_by_all every=3000", 0.2);
    assert_pauses("cxx way=locked_map every=3000", 0.2);
}

Test(parallel, a_table_from_init)
{
    assert_shares_nothing(SPECULATING, "neighbours way=table_read", 0);
    assert_shares_nothing(SPECULATING, "neighbours way=table_read words=10", 0);
    assert_shares_nothing(SPECULATING, "neighbours way=table_read words=100000", 0);
}

Test(parallel, a_final_census)
{
    assert_pauses("neighbours way=census", 0.05);
    assert_pauses("neighbours way=once_by_early_heap", 0.05);
    assert_pauses("neighbours way=once_by_table_from_init", 0.05);
}

/* The first few teach which field holds an address. */
Test(parallel, an_address_that_nobody_uses)
{
    assert_shares_nothing(SPECULATING, "neighbours way=unused_address", 0.05);
    assert_shares_nothing(SPECULATING, "neighbours way=handle", 0.05);
}

Test(parallel, an_address_that_nobody_uses_in_one_event_of_500)
{
    struct run run =
        sharers_run_exact(SPECULATING, "neighbours way=unused_address_seldom every=500 until=3000");
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
    cr_assert_null(strstr(run.err, "an address in its payload"), "%s", run.err);
}

Test(parallel, a_table_behind_an_array_that_changes)
{
    assert_shares_nothing(SPECULATING, "neighbours way=table_behind_array", 0.01);
    assert_shares_nothing(SPECULATING, "neighbours way=table_behind_array words=10", 0.01);
}

Test(parallel, settings_of_the_thread)
{
    struct run run = run_parallel(SPECULATING, "commons way=threads_settings", 0.05);
    run_free(&run);
    assert_pauses("commons way=thread_local_word", 0.05);
}

Test(parallel, a_flag_that_a_commit_call_raises_once)
{
    struct run run = run_parallel(SPECULATING, "remedies way=at_commit_flag", 0.2);
    run_free(&run);
}

Test(parallel, objects_that_the_user_vouches_for)
{
    assert_shares_nothing(SPECULATING " PAGEWARP_PRIVATE=on",
                          "neighbours way=linked_states every=1e9", 0);
    struct run run =
        run_parallel(SPECULATING " PAGEWARP_PRIVATE=on", "commons way=counter every=3000", 0.2);
    cr_assert(run_stat(&run, "shared_writes") > 0);
}

Test(parallel, the_same_format_again_and_again)
{
    struct run run = run_parallel(SPECULATING, "cxx way=same_format", 0.05);
    run_free(&run);
}

Test(parallel, at_commit)
{
    assert_shares_nothing(SPECULATING, "remedies way=at_commit every=1", 0.05);
    assert_shares_nothing(SPECULATING, "remedies way=at_commit_into_shared every=1", 0.05);
}

Test(parallel, adopt)
{
    assert_shares_nothing(SPECULATING, "remedies way=adopt", 0.05);
    assert_shares_nothing(SPECULATING " PAGEWARP_MODE=page", "remedies way=adopt_early_heap", 0.05);
}

Test(parallel, a_declared_variable_counts_undone_events_too)
{
    struct run run = run_parallel(SPECULATING " PAGEWARP_SHARED=executions",
                                  "remedies way=executions every=1", 0);
    cr_assert(strtod(strstr(run.err, "executions: ") + strlen("executions: "), NULL) >
              run_stat(&run, "committed_events"));
}

Test(parallel, a_declared_library)
{
    struct run run =
        sharers_run(SPECULATING " PAGEWARP_SHARED=counting", "commons way=library_unread");
    cr_assert(run.status == 0 && run_stat(&run, "serial_events") == 0, "%s", run.err);
    run = sharers_run(SPECULATING, "commons way=library_unread");
    cr_assert(run_stat(&run, "shared_writes") > 0);
}

Test(parallel, glibs_containers_as_advised)
{
    assert_shares_nothing(SPECULATING " G_SLICE=always-malloc", "libraries way=glib_table", 0.1);
}
