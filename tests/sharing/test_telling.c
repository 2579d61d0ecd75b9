/* What the user is told of shared memory: in the summary, the statistics and the report. */
#include "tests/sharing/sharers.h"

#include <stdio.h>
#include <stdlib.h>

#define SPECULATING "PAGEWARP_SHUFFLE=0.05"
#define REPORT "python3 -B " SOURCE_DIR "/scripts/launcher.py report "

static void assert_told(const char *command, const char *what, const char *advice)
{
    struct run run = sharers_run(SPECULATING, command);
    run_assert_err_contains(&run, what);
    const char *line = strstr(run.err, what);
    cr_assert_not_null(memmem(line, strcspn(line, "\n") + 1, advice, strlen(advice)), "%s", line);
    run_free(&run);
}

Test(telling, one_line_has_the_variable_the_event_the_share_and_the_edit)
{
    struct run run = sharers_run(SPECULATING, "commons way=counter every=1");
    cr_assert(sharers_count_in(run.err, "shared memory:") == 1, "%s", run.err);
    const char *line = strstr(run.err, "shared memory: object ");
    char *rest = NULL;
    cr_assert(strtol(line + strlen("shared memory: object "), &rest, 10) < 16);
    const char *middle = ", event type 1, writes the global variable total, which made ";
    cr_assert(strncmp(rest, middle, strlen(middle)) == 0, "%s", line);
    double share = run_stat(&run, "shared_writes") / run_stat(&run, "committed_events");
    cr_assert(share > 0.9);
    cr_assert_float_eq(strtod(rest + strlen(middle), NULL), 100 * share, 0.6);
    run_assert_err_contains(
        &run, "% of the events run in turn; replace a counter or a sum by pagewarp_tally");
    run_assert_err_contains(&run, "only if no output depends on it, set PAGEWARP_SHARED=total\n");
}

Test(telling, the_advice_fits_the_place)
{
    assert_told("commons way=array", "the global variable visits", "pagewarp_adopt");
    assert_told("commons way=scratch", "the global variable buffer", "on the stack");
    assert_told("commons way=early_heap", "heap memory allocated by prepare_early (commons+0x",
                "pagewarp_adopt");
    assert_told("commons way=library", "the variable calls of libcounting.so",
                "PAGEWARP_SHARED=libcounting.so\n");
    assert_told("commons way=locked_container", "the global variable ", "needs no lock");
    assert_told("commons way=thread_local", "the thread_local variable hops_of_thread",
                "keep it in the object's state");
    assert_told("neighbours way=table_written",
                "writes a block that the global variable table points to", "pagewarp_at_commit");
    assert_told("remedies way=at_commit_read",
                "reads the global variable totals that pagewarp_at_commit", "after the run");
    assert_told("remedies way=at_commit_into_object", "the function add_to_bin", "pass it copies");
    assert_told("cxx way=engine", "the global variable engine::generator,", "the object's state");
    assert_told("cxx way=early_nodes", "heap memory allocated by std::map::map (cxx+0x",
                "pagewarp_");
    assert_told("libraries way=sqlite", "libsqlite3.so",
                "call that library from pagewarp_at_commit");
}

Test(telling, the_line_names_what_holds_the_address_and_the_way_back)
{
    const char *way_back = "if no event uses another object's changing memory, which "
                           "PAGEWARP_CHECK=on tests, set PAGEWARP_PRIVATE=on";
    assert_told("neighbours way=read_neighbour", "an address in the global variable states",
                way_back);
    assert_told("neighbours way=once_by_early_heap",
                "an address in heap memory allocated by prepare_early", way_back);
    assert_told("neighbours way=once_by_own_memory",
                "an address in a block of its own, allocated by bury_link", way_back);
    assert_told("neighbours way=once_by_thread_local",
                "an address in the thread_local variable last_started", way_back);
    assert_told("neighbours way=state_in_payload", "an address in its payload", way_back);
    assert_told("neighbours-together way=flag_beside_address", "an address in the global variable ",
                "build with the flags from pkg-config");
}

/* The container's nodes lie in the objects that inserted them. */
Test(telling, a_container_is_named_by_its_variable)
{
    struct run run = sharers_run(SPECULATING, "cxx way=map every=1");
    run_assert_err_contains(&run, "writes the global variable samples");
    cr_assert_null(strstr(run.err, "memory of object"), "%s", run.err);
    cr_assert_null(strstr(run.err, "PAGEWARP_SHARED"), "%s", run.err);

    run = sharers_run(SPECULATING, "cxx way=histogram every=1");
    run_assert_err_contains(&run, "writes the global variable samples");
    cr_assert_null(strstr(run.err, "PAGEWARP_PRIVATE"), "%s", run.err);
    cr_assert_null(strstr(run.err, "memory of object"), "%s", run.err);
}

Test(telling, a_stand_in_that_may_have_been_hashed_gets_a_warning)
{
    struct run run = sharers_run(SPECULATING, "neighbours way=once_by_kept_payload");
    run_assert_err_contains(&run, "has kept another object's address");
}

Test(telling, a_variable_that_only_commit_calls_write_is_not_blamed)
{
    struct run run =
        sharers_run(SPECULATING, "remedies-together way=at_commit_and_counter every=1");
    run_assert_err_contains(&run, "writes the global variable executions");
    cr_assert_null(strstr(run.err, "writes the global variable totals"), "%s", run.err);
}

Test(telling, the_summary_says_what_was_taken_on_trust)
{
    static const char *const cases[][3] = {
        {"PAGEWARP_PRIVATE=on", "commons way=nothing", "(PAGEWARP_PRIVATE=on)"},
        {"PAGEWARP_SHARED=all", "commons way=nothing", "(PAGEWARP_SHARED=all)"},
        {"PAGEWARP_SHARED=executions", "remedies way=executions", "PAGEWARP_SHARED=executions"},
        {"", "remedies way=adopt", "no object uses what another has adopted"},
        {"", "remedies way=at_commit_into_shared", "memory from pagewarp_shared_alloc"}};
    for (size_t index = 0; index < sizeof cases / sizeof *cases; index++) {
        char settings[100];
        (void)snprintf(settings, sizeof settings, SPECULATING " %s", cases[index][0]);
        struct run run = sharers_run(settings, cases[index][1]);
        const char *line = strstr(run.err, "taken on trust: ");
        cr_assert(line != NULL && strstr(line, cases[index][2]) != NULL, "%s", run.err);
        cr_assert_not_null(strstr(strstr(run.stats, "\"taken_on_trust\""), cases[index][2]));
    }
    cr_assert_null(strstr(sharers_run(SPECULATING, "remedies way=at_commit").err, "trust"));
}

Test(telling, an_unknown_name_is_refused_with_the_nearest)
{
    expect_refusal(sharers_run("PAGEWARP_SHARED=totl", "commons way=counter"),
                   "no variable or library named \"totl\"; the nearest is \"total\"");
}

Test(telling, wrong_adoptions)
{
    expect_refusal(sharers_run(SPECULATING, "remedies way=adopt_twice"),
                   "overlap what another object has adopted");
    expect_refusal(sharers_run(SPECULATING, "remedies way=adopt_null"),
                   "adopts 8 bytes at (nil), which is no memory");
    struct run run = sharers_run_exact(SPECULATING, "remedies way=adopt_from_object");
    cr_assert(sharers_count_in(run.err, "cannot adopt memory that another object allocated") == 1);
}

Test(telling, the_statistics_and_the_report_show_the_same)
{
    struct run run = sharers_run(SPECULATING, "commons way=counter");
    cr_assert_not_null(strstr(run.stats,
                              "\"shared_memory\": [{\"name\": \"total\", \"use\": \"writes\", "
                              "\"what\": \"the global variable total\", \"object\": "));
    run = run_shell("PAGEWARP_STATS=$SCRATCH/run.json LD_PRELOAD=$LIBPAGEWARP " SPECULATING
                    " tests/sharers/commons way=counter -p 16 -c 2 >/dev/null && " REPORT
                    "$SCRATCH/run.json && cat $SCRATCH/run.html");
    const char *made = strstr(run.err, "which made ") + strlen("which made ");
    char share[32];
    (void)snprintf(share, sizeof share, "<td>%.*s%%</td>", (int)strcspn(made, "%"), made);
    cr_assert_not_null(strstr(run.out, share), "no %s", share);
    cr_assert_not_null(strstr(run.out, "<td>writes the global variable total</td>"));
    expect_output_contains(run, "set PAGEWARP_SHARED=total</td>");
}

Test(telling, the_report_says_what_the_governor_chose_and_why)
{
    struct run run =
        run_shell("PAGEWARP_STATS=$SCRATCH/run.json LD_PRELOAD=$LIBPAGEWARP "
                  "tests/sharers/commons way=nothing until=1 -p 16 -c 2 >/dev/null && " REPORT
                  "$SCRATCH/run.json && cat $SCRATCH/run.html");
    const char *cause = strstr(run.err, "in turn, as ") + strlen("in turn, ");
    char words[200];
    (void)snprintf(words, sizeof words, "Speculation did not pay, %.*s.", (int)strcspn(cause, ";"),
                   cause);
    cr_assert_not_null(strstr(run.out, "<dt>events in turn</dt><dd>100.0%</dd>"));
    expect_output_contains(run, words);
}
