/* PAGEWARP_CHECK=on lists every place that events share, and changes no answer. */
#include "tests/sharing/sharers.h"

#include <stdio.h>

static struct run check(const char *command, int status)
{
    char shorter[200];
    (void)snprintf(shorter, sizeof shorter, "%s until=10", command);
    struct run expected = sharers_run_sequential(shorter);
    struct run actual = sharers_run("PAGEWARP_CHECK=on", shorter);
    cr_assert(actual.status == status, "%s: status %d\n%s", command, actual.status, actual.err);
    cr_assert_str_eq(actual.out, expected.out, "%s", command);
    run_free(&expected);
    return actual;
}

static void assert_finds(const char *command, const char *finding)
{
    struct run run = check(command, 1);
    /* The summary follows. */
    *strstr(run.err, "faults found") = '\0';
    cr_assert(sharers_count_in(run.err, finding) == 1, "%s\n%s", command, run.err);
    run_free(&run);
}

static void assert_sound(const char *command)
{
    struct run run = check(command, 0);
    cr_assert_null(strstr(run.err, "check: object"), "%s\n%s", command, run.err);
    run_free(&run);
}

Test(checking, the_commons)
{
    assert_finds("commons way=early_heap", "writes heap memory allocated by prepare_early");
    assert_finds("commons way=scratch", "writes the global variable buffer");
    assert_finds("commons way=thread_local", "variable hops_of_thread");
}

Test(checking, reads_of_other_objects)
{
    assert_finds("neighbours way=read_neighbour every=100", "reads memory of object");
    assert_finds("neighbours way=state_in_payload", "event type 3: reads memory of object");
    assert_finds("neighbours way=table_written_by_owner every=1",
                 "reads memory of object 0 allocated by publish_table");
}

Test(checking, addresses_that_no_search_finds)
{
    assert_finds("neighbours way=hidden_addresses", "reads memory of object");
}

Test(checking, every_place_of_one_event)
{
    assert_finds("neighbours way=count_and_read", "writes the global variable readings");
    assert_finds("neighbours way=count_and_read", "reads memory of object");
}

Test(checking, remedies_that_are_misused)
{
    assert_finds("remedies way=at_commit_read", "totals that pagewarp_at_commit writes");
    assert_finds("remedies way=adopt_read_by_neighbour", "another object has adopted");
    assert_finds("remedies way=adopt_written_by_neighbour", "another object has adopted");
    assert_finds("remedies way=at_commit_into_object", "the function add_to_bin");
}

Test(checking, sound_models_raise_no_alarm)
{
    assert_sound("neighbours way=table_read");
    assert_sound("remedies way=at_commit");
    assert_sound("remedies way=at_commit_appending");
    assert_sound("remedies way=adopt_packed");
    assert_sound("cxx way=same_format");
}

Test(checking, libraries_give_the_same_answer)
{
    static const char *const commands[] = {
        "libraries way=glib_table until=10", "libraries way=sqlite until=10",
        "libraries way=fortran_unit until=10", "cxx way=locale until=10"};
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++) {
        struct run expected = sharers_run_sequential(commands[index]);
        struct run actual = sharers_run("PAGEWARP_CHECK=on", commands[index]);
        cr_assert_str_eq(actual.out, expected.out, "%s\n%s", commands[index], actual.err);
        run_assert_err_contains(&actual, "so such events run in turn");
    }
}
