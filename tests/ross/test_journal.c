/* The part of the ROSS adapter that needs no ROSS. */
#include "tests/ross/summary.h"
#include "tests/support/expect.h"

#include <signal.h>
#include <stdio.h>

#define PROGRAM MINIATURES "journal "
#define PRELOAD "LD_PRELOAD=\"$LIBPAGEWARP\" "
#define SHARED_WRITES " events wrote shared memory"

static struct run run_with_file(const char *settings, const char *words, const char *scenario)
{
    return run_shell("export LOG=\"$SCRATCH/log\"; : >\"$LOG\"; %s " PROGRAM
                     "%s %s && cat \"$LOG\"",
                     settings, words, scenario);
}

/* The caller frees the run. */
static struct run detours_leave_no_trace(const char *settings, const char *words)
{
    char preloaded[256];
    (void)snprintf(preloaded, sizeof preloaded, PRELOAD "%s", settings);
    struct run plain = run_with_file("", words, "plain");
    struct run run = run_with_file(preloaded, words, "detours");
    cr_assert(plain.status == 0 && plain.out_size > 0);
    run_assert_same(&plain, &run);
    cr_assert(count_before(&run, " reversed") > 0 && count_before(&run, " withheld") > 0, "%s",
              run.err);
    run_free(&plain);
    return run;
}

static long count_after_detours(const char *settings, const char *words, const char *counted)
{
    struct run run = detours_leave_no_trace(settings, words);
    long count = count_before(&run, counted);
    run_free(&run);
    return count;
}

static void assert_detours_say(const char *settings, const char *words, const char *text)
{
    struct run run = detours_leave_no_trace(settings, words);
    run_assert_err_contains(&run, text);
    run_free(&run);
}

static void assert_exact_in_each_mode(const char *words)
{
    detours_leave_no_trace("PAGEWARP_MODE=page PAGEWARP_INTERVAL=1", words);
    detours_leave_no_trace("PAGEWARP_MODE=buddy PAGEWARP_INTERVAL=7", words);
    detours_leave_no_trace("PAGEWARP_MODE=auto", words);
    cr_assert_gt(
        count_after_detours("PAGEWARP_MODE=full PAGEWARP_INTERVAL=500", words, " replayed"), 0);
}

Test(journal, reversed_events_leave_no_trace_in_any_mode)
{
    assert_exact_in_each_mode("private");
    cr_assert_eq(count_after_detours("", "private", SHARED_WRITES), 0);
}

Test(journal, globals_and_the_early_heap_roll_back_and_a_replay_sees_them_as_they_were)
{
    assert_exact_in_each_mode("globals,early-heap");
    assert_detours_say("", "globals", SHARED_WRITES ", first the global variable counts;");
    assert_detours_say("", "early-heap", SHARED_WRITES ", first heap memory allocated by ");
}

static struct run stragglers_leave_no_trace(const char *settings, const char *words)
{
    struct run plain = run_with_file("", words, "plain");
    struct run run = run_with_file(settings, words, "stragglers");
    run_assert_same(&plain, &run);
    cr_assert_gt(count_before(&run, " reversed"), 0, "%s", run.err);
    run_free(&plain);
    return run;
}

static long count_after_stragglers(const char *settings, const char *words, const char *counted)
{
    struct run run = stragglers_leave_no_trace(settings, words);
    long count = count_before(&run, counted);
    run_free(&run);
    return count;
}

Test(journal, a_straggler_sees_the_globals_as_they_were_at_its_time)
{
    cr_assert_gt(count_after_stragglers(PRELOAD, "globals", " late"), 0);
    cr_assert_gt(count_after_stragglers(PRELOAD "PAGEWARP_INTERVAL=9", "globals,file", " late"), 0);
    cr_assert_gt(count_after_stragglers(PRELOAD, "globals,cache,at-commit", " late"), 0);
    cr_assert_gt(count_after_stragglers(PRELOAD, "chain,early-heap", " in turn"), 0);
}

Test(journal, a_hook_or_a_signal_that_writes_what_events_write_leaves_a_value_that_was_written)
{
    cr_assert_gt(count_after_stragglers(PRELOAD, "rate", " in turn"), 0);
    expect_refusal(run_preloaded(PROGRAM "at-commit,clash stragglers"),
                   "committed_sum was changed by an event that must be undone");
}

#define AS_A_WHOLE "so it was saved and rolled back as a whole"

Test(journal, a_rank_whose_events_write_a_large_array_is_saved_as_a_whole)
{
    struct run run = detours_leave_no_trace("PAGEWARP_INTERVAL=1", "wide");
    run_assert_err_contains(&run, AS_A_WHOLE);
    cr_assert_gt(count_before(&run, " replayed"), 0, "%s", run.err);
    cr_assert_lt(count_before(&run, " checkpoints"), count_before(&run, " events,") / 2, "%s",
                 run.err);
    run_free(&run);
    assert_detours_say("", "wide,globals,chain,neighbours,at-commit", AS_A_WHOLE);
    assert_detours_say("PAGEWARP_MODE=page", "wide,file,cache,adopt", AS_A_WHOLE);
    run = stragglers_leave_no_trace(PRELOAD, "wide,rate,globals,at-commit");
    run_assert_err_contains(&run, AS_A_WHOLE);
    run_free(&run);
}

Test(journal, a_straggler_that_shares_nothing_undoes_no_other_object)
{
    cr_assert_lt(count_after_stragglers(PRELOAD, "private", " reversed"),
                 count_after_stragglers(PRELOAD, "early-heap", " reversed"));
}

Test(journal, a_cache_that_an_event_allocates_rolls_back)
{
    assert_exact_in_each_mode("cache,globals");
    assert_detours_say("", "cache", "cache points into the memory of LP 7");
    assert_detours_say("", "cache", "uses it, set PAGEWARP_SHARED=cache\n");
}

Test(journal, a_pointer_in_a_packed_structure_publishes_and_the_heap_is_not_called_a_variable)
{
    struct run run = detours_leave_no_trace("", "packed");
    run_assert_err_contains(&run, "pagewarp: heap memory allocated by ");
    run_assert_err_contains(&run, "allocate that memory before tw_run\n");
    run_free(&run);
}

Test(journal, objects_share_a_list_and_reach_their_neighbours)
{
    assert_detours_say("", "chain", "chain points into the memory of LP 7");
    assert_detours_say("PAGEWARP_MODE=page", "chain,globals,file", "chain points into");
    assert_detours_say("", "neighbours", "registry points into the memory of LP 70");
}

Test(journal, a_list_that_every_set_up_adds_to_publishes_only_the_first_objects)
{
    /* Three of the five keep their checkpoints, and so replay. */
    cr_assert_gt(count_after_detours("PAGEWARP_INTERVAL=9", "notes", " replayed"), 0);
    cr_assert_gt(count_after_stragglers(PRELOAD, "notes", " late"), 0);
}

Test(journal, at_commit_and_adopt_keep_events_private)
{
    cr_assert_eq(count_after_detours("", "at-commit,adopt", SHARED_WRITES), 0);
    assert_exact_in_each_mode("at-commit,adopt,globals");
    detours_leave_no_trace("", "at-commit,adopt,chain");
}

Test(journal, a_file_that_an_event_opens_is_written_once_and_in_order)
{
    cr_assert_gt(count_after_detours("", "file", " in turn"), 20);
}

Test(journal, a_variable_that_is_named_as_shared_publishes_nothing)
{
    cr_assert_gt(count_after_detours("", "scratch", " in turn"), 0);
    cr_assert_eq(count_after_detours("PAGEWARP_SHARED=current_state", "scratch", " in turn"), 0);
    cr_assert_eq(count_after_detours("PAGEWARP_SHARED=all", "scratch", " in turn"), 0);
    expect_refusal(run_preloaded("PAGEWARP_SHARED=curent_state " PROGRAM "scratch ten"),
                   "current_state");
}

Test(journal, a_write_through_a_payload_is_refused_or_with_the_check_rolled_back)
{
    expect_refusal(run_preloaded("PAGEWARP_MODE=page " PROGRAM "private payload"),
                   "LP 70 writes into the memory of LP 71");
    struct run run = run_preloaded("PAGEWARP_MODE=page " PROGRAM "private peek");
    cr_assert_eq(run.status, 0);
    run_assert_err_contains(&run, "LP 70 reads the memory of LP 71");
    run_free(&run);
    run = run_preloaded("PAGEWARP_CHECK=on " PROGRAM "private payload");
    cr_assert(run.status == 0 && count_before(&run, " reversed") == 10, "%s", run.err);
    cr_assert(strstr(run.out, "0 pokes") != NULL && strstr(run.out, "1 pokes") == NULL);
    run_free(&run);
    cr_assert_eq(count_after_detours("PAGEWARP_CHECK=on", "globals,at-commit", " replayed"), 0);
}

Test(journal, a_signal_during_an_undone_event_is_not_undone)
{
    expect_output_contains(run_preloaded(PROGRAM "globals signal"), " 0 events, 1 ticks");
}

Test(journal, a_rollback_of_several_events_is_one_restore)
{
    struct run run = run_preloaded("PAGEWARP_INTERVAL=4 " PROGRAM "private ten");
    cr_assert_eq(run.status, 0);
    run_assert_err_contains(&run, "4 reversed, 1 restores, 2 replayed");
    run_free(&run);
}

Test(journal, a_committed_crash_ends_the_process_after_the_earlier_output)
{
    struct run whole = run_preloaded(PROGRAM "private ten | head -n 4");
    struct run run = run_preloaded(PROGRAM "private crash");
    cr_assert_eq(run.status, 128 + SIGSEGV);
    run_assert_err_contains(&run, "LP 70 failed in its event at time 4");
    cr_assert(whole.out_size > 0 && strncmp(run.out, whole.out, whole.out_size) == 0);
    run_free(&whole);
    run_free(&run);
}

Test(journal, the_statistics_of_two_ranks_make_one_report)
{
    expect_output(
        run_shell("export PAGEWARP_STATS=\"$SCRATCH/run.json\"\n"
                  "for rank in 0 1; do RANK_OF_TWO=$rank bin/pagewarp run -- " PROGRAM
                  "private ten >/dev/null || exit; done\n"
                  "bin/pagewarp report \"$PAGEWARP_STATS\" && cd \"$SCRATCH\" && ls run.*\n"
                  "grep -o 'on 2 ranks. Threads: 2. Objects: 10' run.html"),
        "run.0.json\nrun.1.json\nrun.html\nrun.json\n"
        "on 2 ranks. Threads: 2. Objects: 10\n");
    expect_refusal(run_preloaded("PAGEWARP_STATS=/no/such/folder/run.json " PROGRAM "private ten"),
                   "cannot write /no/such/folder/run.json");
}

Test(journal, the_launcher_tells_open_mpi_what_to_pass_on)
{
    expect_output(run_shell("cp /bin/echo \"$SCRATCH/orterun\"; ln -s orterun \"$SCRATCH/mpirun\"\n"
                            "unset LD_LIBRARY_PATH; PAGEWARP_ROSS_REVERSE=ignore bin/pagewarp run "
                            "-- \"$SCRATCH/mpirun\" -np 2 model 2>&1 | sed 's|=/[^ ]*/|=|'"),
                  "-x LD_PRELOAD=libpagewarp.so -x PAGEWARP_ROSS_REVERSE=ignore -np 2 model\n");
}

Test(journal, what_cannot_be_made_right_is_named)
{
    expect_refusal(run_preloaded("PAGEWARP_INTERVAL=100 " PROGRAM "private thread-local"),
                   "LP 70 acted differently when its event at time 4");
    expect_refusal(run_preloaded(PROGRAM "private uncommitted"), "may still be undone");
    expect_refusal(run_preloaded(PROGRAM "private certain"), "undo an event that was certain");
    expect_refusal(run_preloaded(PROGRAM "private null"), "given NULL for its function");
    expect_refusal(run_sequential(PROGRAM "private detours"), "LD_PRELOAD");
}
