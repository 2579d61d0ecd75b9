/* The adapter under a real ROSS and Open MPI, on this machine alone. Skipped without them. */
#include "tests/ross/summary.h"
#include "tests/support/expect.h"

#include <criterion/logging.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LEDGER "examples/ledger --end=100 --table=256"
#define NEURONS "examples/neurons --end=12"
#define HAZARDS "tests/programs/hazards"
#define SHARERS "tests/programs/sharers --does="
#define IN_SCRATCH "cd \"$SCRATCH\" && export TMPDIR=\"$SCRATCH\" && "
#define MPIRUN                                                                                     \
    "mpirun --tune " SOURCE_DIR "/scripts/one-machine.mca --allow-run-as-root --oversubscribe "    \
    "--bind-to none --mca mpi_yield_when_idle 1 "
#define SHARED_WRITES " events wrote shared memory"
#define PRELOADED "-x LD_PRELOAD=\"$LIBPAGEWARP\""

static void need_ross(void)
{
    if (access(BUILD_DIR "/" HAZARDS, X_OK) == 0)
        return;
    /* Criterion itself mentions a skipped test only with --verbose, and fails on a warning. */
    fprintf(stderr, "skipped %s: pkg-config did not find ROSS\n", criterion_current_test->name);
    cr_skip_test();
}

/* Keeps as the output the model's result lines and ROSS's errors, and then the file "log". mpirun
 * mixes the ranks' lines, so the sharers' are sorted. */
static struct run run_ross(int ranks, const char *launch, const char *program, int synch)
{
    return run_shell(IN_SCRATCH MPIRUN "--output-filename out -np %d %s " BUILD_DIR
                                       "/%s --synch=%d >/dev/null; status=$?; : >>log; "
                                       "cat out/*/*/stdout | grep -E '^result|error' | %s; "
                                       "cat log; exit $status",
                     ranks, launch, program, synch, strstr(program, SHARERS) ? "sort" : "cat");
}

/* Returns the run's count of the given word of the adapter's summary. */
static long compare(int ranks, const char *launch, const char *program, int synch, const char *word)
{
    struct run sequential = run_ross(1, "", program, 1);
    struct run run = run_ross(ranks, launch, program, synch);
    cr_assert_eq(sequential.status, 0, "%s", sequential.err);
    cr_assert_gt(sequential.out_size, 0);
    run_assert_same(&sequential, &run);
    cr_assert(synch == 2 || count_before(&run, " reversed") + count_before(&run, " withheld") > 0,
              "%s", run.err);
    long count = count_before(&run, word);
    run_free(&sequential);
    run_free(&run);
    return count;
}

Test(adapter, two_optimistic_ranks_give_the_sequential_result)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED, LEDGER, 3, " reversed"), 0);
}

Test(adapter, four_optimistic_ranks_give_the_sequential_result)
{
    need_ross();
    cr_assert_gt(compare(4, PRELOADED, LEDGER, 3, " reversed"), 0);
}

Test(adapter, page_faults_do_not_reach_the_signal_handler_of_mpi)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED " -x PAGEWARP_MODE=page", LEDGER, 3, " restores"), 0);
}

Test(adapter, a_conservative_run_needs_no_preload)
{
    need_ross();
    cr_assert_eq(compare(2, "", HAZARDS, 2, " checkpoints"), 0);
}

Test(adapter, the_written_out_reverse_handler_gives_the_same_result)
{
    need_ross();
    struct run plain = run_ross(1, "", LEDGER, 1);
    struct run by_hand = run_ross(2, "", "examples/ledger-by-hand --end=100 --table=256", 3);
    cr_assert_gt(plain.out_size, 0);
    run_assert_same(&plain, &by_hand);
    run_free(&plain);
    run_free(&by_hand);
}

Test(adapter, the_rollback_check_of_ross_passes)
{
    need_ross();
    cr_assert_gt(compare(1, PRELOADED, HAZARDS, 6, " reversed"), 0);
}

Test(adapter, failures_and_output_of_early_events_leave_no_trace)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED " -x PAGEWARP_INTERVAL=5", HAZARDS, 3, " withheld"), 0);
}

Test(adapter, a_commit_handler_reads_and_writes_the_state)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED, SHARERS "handler", 3, " replayed"), 0);
    cr_assert_gt(compare(1, PRELOADED, SHARERS "handler,counter,map,fopen", 6, " in turn"), 0);
    compare(2, "", SHARERS "handler", 2, " events");
}

Test(adapter, globals_and_what_main_allocated_roll_back)
{
    need_ross();
    cr_assert_gt(compare(4, PRELOADED, SHARERS "counter,slice,clock", 3, SHARED_WRITES), 0);
    cr_assert_gt(compare(2, PRELOADED, SHARERS "own-state", 5, SHARED_WRITES), 0);
}

Test(adapter, memory_from_tw_calloc_is_named_after_the_models_own_call)
{
    need_ross();
    struct run run = run_ross(2, PRELOADED, SHARERS "slice", 3);
    run_assert_err_contains(&run, "first heap memory allocated by main (sharers+");
    run_free(&run);
}

static void assert_exact_as_a_whole(const char *program)
{
    struct run sequential = run_ross(1, "", program, 1);
    struct run run = run_ross(2, PRELOADED " -x PAGEWARP_ROSS_REVERSE=ignore", program, 3);
    cr_assert_gt(sequential.out_size, 0);
    run_assert_same(&sequential, &run);
    run_assert_err_contains(&run, "so it was saved and rolled back as a whole");
    cr_assert_gt(count_before(&run, " reversed"), 0, "%s", run.err);
    run_free(&sequential);
    run_free(&run);
}

Test(adapter, a_rank_whose_state_lies_in_arrays_from_main_is_saved_as_a_whole)
{
    need_ross();
    assert_exact_as_a_whole(NEURONS);
    assert_exact_as_a_whole(SHARERS "wide,handler,at-commit,cout,map --end=200");
    assert_exact_as_a_whole(SHARERS "wide,hook,fopen,clock --end=200");
}

Test(adapter, rare_writes_of_a_global_keep_their_place_among_the_other_events)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED, SHARERS "seldom --end=900", 3, SHARED_WRITES), 0);
}

Test(adapter, a_gvt_hook_may_write_what_events_write)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED, SHARERS "hook", 3, SHARED_WRITES), 0);
}

Test(adapter, replays_do_not_use_up_the_memory_of_delta_encoding)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED " -x PAGEWARP_INTERVAL=50", SHARERS "delta --buddy-size=17",
                         3, " replayed"),
                 5000);
}

Test(adapter, a_map_that_events_fill_rolls_back)
{
    need_ross();
    cr_assert_gt(compare(2, PRELOADED, SHARERS "map,handler", 3, " in turn"), 0);
}

Test(adapter, at_commit_and_adopt_keep_events_private)
{
    need_ross();
    cr_assert_eq(compare(2, PRELOADED, SHARERS "at-commit,slice,adopt", 3, SHARED_WRITES), 0);
}

Test(adapter, streams_and_files_get_each_line_once)
{
    need_ross();
    cr_assert_eq(compare(2, PRELOADED, SHARERS "cout", 3, " in turn"), 0);
    cr_assert_gt(compare(2, PRELOADED, SHARERS "cout,format", 3, " in turn"), 0);
    cr_assert_gt(compare(4, PRELOADED, SHARERS "fopen", 3, " in turn"), 0);
    cr_assert_gt(compare(2, PRELOADED, SHARERS "ofstream,counter", 3, " in turn"), 0);
}

Test(adapter, reverse_handlers_are_ignored_only_on_request)
{
    need_ross();
    compare(2, PRELOADED " -x PAGEWARP_ROSS_REVERSE=ignore", SHARERS "reverse", 3, " events");
    struct run run = run_ross(2, PRELOADED, SHARERS "reverse", 3);
    cr_assert_not_null(strstr(run.out, "error"), "%s", run.out);
    run_assert_err_contains(&run, "with PAGEWARP_ROSS_REVERSE=ignore Pagewarp takes them");
    run_free(&run);
}

static void read_fingerprint(struct run run, char fingerprint[17])
{
    const char *line = strstr(run.err, "with the fingerprint ");
    cr_assert(run.status == 0 && line != NULL, "%s", run.err);
    cr_assert_eq(sscanf(line, "with the fingerprint %16s", fingerprint), 1);
    run_free(&run);
}

Test(adapter, the_fingerprint_shows_a_wrong_reverse_handler)
{
    need_ross();
    const char *model = SHARERS "wrong-reverse --end=30";
    char sequential[17], ours[17], theirs[17];
    read_fingerprint(run_ross(1, PRELOADED, model, 1), sequential);
    read_fingerprint(run_ross(2, PRELOADED " -x PAGEWARP_ROSS_REVERSE=ignore", model, 3), ours);
    read_fingerprint(run_ross(2, PRELOADED, model, 3), theirs);
    cr_assert_str_eq(ours, sequential);
    cr_assert_str_neq(theirs, sequential);
}

#define CHECKED PRELOADED " -x PAGEWARP_ROSS_REVERSE=check"

Test(adapter, the_check_passes_right_handlers_and_leaves_the_run_as_it_was)
{
    need_ross();
    const char *models[] = {"examples/neurons --neurons=256 --end=30", SHARERS "stack"};
    for (size_t index = 0; index < sizeof models / sizeof *models; index++) {
        char plain[17], checked[17];
        struct run run = run_ross(1, CHECKED, models[index], 1);
        run_assert_err_contains(&run, " events: 0 wrong");
        cr_assert_null(strstr(run.err, "not tested"), "%s", run.err);
        read_fingerprint(run, checked);
        read_fingerprint(run_ross(1, PRELOADED, models[index], 1), plain);
        cr_assert_str_eq(checked, plain);
    }
}

Test(adapter, the_check_names_the_faults_of_a_wrong_handler)
{
    need_ross();
    struct run run = run_ross(1, CHECKED, SHARERS "wrong-reverse,counter,handler", 1);
    run_assert_err_contains(&run, "wrong: on_event: drew 2 random numbers, reversed 0\n");
    run_assert_err_contains(&run, "drew 1 in make_event (sharers.cpp:");
    run_assert_err_contains(&run, "totals[0] (long long unsigned int) was 0");
    expect_refusal(run, "state->events (long long unsigned int, in State) was 0, and is 1");
    expect_refusal(run_ross(1, CHECKED, SHARERS "stack,unset", 1),
                   "only with stale contents in message->+4, which its sender does not set");
    expect_refusal(run_ross(2, CHECKED, SHARERS "stack", 3), "needs a sequential run");
    expect_refusal(run_ross(1, "-x PAGEWARP_ROSS_REVERSE=check", SHARERS "stack", 1),
                   "check needs libpagewarp.so");
}

Test(adapter, run_and_report_work_on_either_side_of_mpirun)
{
    need_ross();
    expect_output(run_shell(IN_SCRATCH
                            "export PAGEWARP_STATS=run.json; p=" BUILD_DIR "/bin/pagewarp\n"
                            "model='" BUILD_DIR "/" LEDGER " --synch=3'\n"
                            "show() { $p report run.json && grep -o 'on . ranks' run.html; }\n"
                            "$p run -- " MPIRUN "-np 4 $model >out && show\n" MPIRUN
                            "-np 2 $p run -- $model >out && show\n"
                            "net=$(awk '/Net Events Processed/ { print $NF }' out)\n"
                            "awk -v n=$net '/^  .committed_events/ { n -= $2 } END { print n }' "
                            "run.[01].json"),
                  "on 4 ranks\non 2 ranks\n0\n");
}

Test(adapter, a_committed_crash_reaches_the_signal_handler_of_mpi)
{
    need_ross();
    struct run run = run_ross(2, PRELOADED, HAZARDS " --crash-at=20", 3);
    cr_assert_neq(run.status, 0);
    cr_assert_not_null(strstr(run.out, "tick 19,"), "%s", run.out);
    run_assert_err_contains(&run, "LP 0 failed in its event at time 20.5");
    run_assert_err_contains(&run, "Signal: Segmentation fault");
    run_free(&run);
}

Test(adapter, an_optimistic_run_without_the_preload_is_refused)
{
    need_ross();
    struct run run = run_ross(2, "", LEDGER, 3);
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "needs libpagewarp.so");
    run_free(&run);
}

Test(adapter, sampling_an_lp_outside_its_events_is_refused)
{
    need_ross();
    struct run run = run_ross(2, PRELOADED, SHARERS "nothing --model-stats=1", 3);
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "--model-stats would sample LP");
    run_free(&run);
}

Test(adapter, saving_is_refused)
{
    need_ross();
    expect_refusal(run_ross(1, PRELOADED " -x PAGEWARP_SAVE=image", LEDGER, 1),
                   "a run under ROSS cannot be saved");
}

Test(adapter, an_optimistic_run_on_one_rank_says_that_nothing_was_tested)
{
    need_ross();
    struct run run = run_ross(1, PRELOADED, LEDGER, 3);
    run_assert_err_contains(&run, "nothing was tested");
    run_free(&run);
}

Test(adapter, the_copier_is_refused)
{
    need_ross();
    struct run run =
        run_ross(2, PRELOADED " -x PAGEWARP_MODE=full -x PAGEWARP_COPIER=adaptive", LEDGER, 3);
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "under ROSS, PAGEWARP_COPIER must be off");
    run_free(&run);
}

Test(adapter, a_mode_with_store_hooks_is_refused)
{
    need_ross();
    struct run run = run_ross(2, PRELOADED " -x PAGEWARP_MODE=backtrail", LEDGER, 3);
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "under ROSS, PAGEWARP_MODE accepts");
    run_free(&run);
}
