/* The ROOT-Sim 3 interface. */
#include "tests/support/expect.h"

#define PROBE "tests/models/rootsim3_probe "
#define SHUFFLED "PAGEWARP_SHUFFLE=0.1 "
#define EVENTS_OF_EACH " | cut -d ' ' -f 3 | xargs"

Test(rootsim3, fini_sees_the_committed_state_after_each_kind_of_ending)
{
    run_assert_matches_sequential(SHUFFLED PROBE "lps=8 end=300");
    run_assert_matches_sequential(SHUFFLED PROBE "lps=8 enough=300 interval=7 threads=4");
    run_assert_matches_sequential(SHUFFLED "PAGEWARP_MODE=page " PROBE "lps=8 stop=200 threads=1");
}

Test(rootsim3, a_generator_that_all_objects_share_gives_the_sequential_answer)
{
    struct run want = run_sequential(PROBE "lps=8 end=300 global-generator");
    struct run run = run_preloaded(SHUFFLED PROBE "lps=8 end=300 threads=2 global-generator");
    run_assert_same(&want, &run);
    cr_assert(want.status == 0 && run_stat(&run, "shared_writes") > 0, "%s", run.err);
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
    run_free(&want);
    run_free(&run);
}

Test(rootsim3, a_run_within_an_event_is_refused)
{
    const char *line = "at time 30, event type 1: a simulation cannot be started from an event";
    expect_refusal(run_sequential(PROBE "lps=8 end=50 nest=30"), line);
    expect_refusal(run_preloaded(SHUFFLED PROBE "lps=8 end=50 nest=30"), line);
}

Test(rootsim3, endings_are_exact)
{
    expect_output(run_preloaded(PROBE "end=5" EVENTS_OF_EACH), "4 4 4 4\n");
    expect_output(run_preloaded(PROBE "enough=6" EVENTS_OF_EACH), "6 6 6 6\n");
    /* Object 0's token is the first of those at time 3, and goes to object 1. */
    expect_output(run_preloaded(PROBE "stop=3" EVENTS_OF_EACH), "2 3 2 2\n");
}

Test(rootsim3, a_variable_wins_over_the_configuration)
{
    expect_output(run_sequential("PAGEWARP_END_TIME=3 " PROBE "end=50" EVENTS_OF_EACH),
                  "2 2 2 2\n");
}

Test(rootsim3, the_configuration_reaches_the_engine)
{
    struct run run = run_preloaded(PROBE "end=101 threads=3 lps=6 interval=1");
    cr_assert_eq(run_stat(&run, "threads"), 3);
    cr_assert(run_stat(&run, "checkpoints_full") + run_stat(&run, "checkpoints_incremental") > 500);
    run_free(&run);

    run = run_preloaded(PROBE "end=100 serial silent");
    cr_assert_eq(run_stat(&run, "threads"), 1);
    cr_assert_eq(run_stat(&run, "checkpoints_full"), 0);
    cr_assert_str_empty(run.err);
    run_free(&run);

    expect_output_contains(run_shell(PROBE "end=2 stats=$SCRATCH/run && cat $SCRATCH/run.json"),
                           "\"committed_events\"");
}

static void assert_threads(const char *arguments, int threads)
{
    struct run run = run_preloaded(PROBE "end=20 threads=3 interval=1 %s", arguments);
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_eq(run_stat(&run, "threads"), threads, "%s", arguments);
    run_free(&run);
}

Test(rootsim3, synchronization_chooses_the_executor)
{
    assert_threads("synchronization=1", 1);
    assert_threads("synchronization=2", 3);
    assert_threads("synchronization=2 serial", 1);
    expect_refusal(run_sequential(PROBE "synchronization=3"), "it takes SERIAL or TIME_WARP");
}

Test(rootsim3, the_structure_of_the_first_release_is_still_understood)
{
    assert_threads("released", 3);
    assert_threads("released serial", 1);
    expect_output(run_preloaded(PROBE "released enough=6" EVENTS_OF_EACH), "6 6 6 6\n");
}

Test(rootsim3, mistakes_are_refused)
{
    expect_refusal(run_sequential(PROBE "lps=0"), "pagewarp: RootsimInit: lps is 0");
    expect_refusal(run_sequential(PROBE "lps=4294967297"), "lps is 4294967297");
    expect_refusal(run_sequential(PROBE "threads=5000"), "n_threads is 5000");
    expect_refusal(run_sequential(PROBE "end=nan"), "termination_time");
    expect_refusal(run_sequential(PROBE "interval=4e9"), "ckpt_interval");
    expect_refusal(run_sequential(PROBE "no-dispatcher"), "dispatcher");
    expect_refusal(run_sequential(PROBE "no-init"), "RootsimRun needs");
    expect_refusal(run_sequential("PAGEWARP_MODE=fast " PROBE), "PAGEWARP_MODE");
    expect_refusal(run_sequential(PROBE "offset=4294967296"), "4294967297");
}

Test(rootsim3, one_source_gives_one_answer_through_both_interfaces)
{
    static const char *const models[][2] = {{"phold", "-p 16 --duration=100 --state-size=70K"},
                                            {"zones", "-p 4 --duration=100 --move-every=20"}};
    for (size_t i = 0; i < 2; i++) {
        struct run use = run_sequential("PAGEWARP_SEED=5 models/%s %s", models[i][0], models[i][1]);
        struct run rootsim3 = run_preloaded(SHUFFLED "models/%s-rootsim3 %s --seed=5 -c 2",
                                            models[i][0], models[i][1]);
        cr_assert(use.status == 0 && use.out_size > 0 && run_stat(&rootsim3, "rollbacks") > 0);
        run_assert_same(&use, &rootsim3);
        run_free(&use);
        run_free(&rootsim3);
    }
}
