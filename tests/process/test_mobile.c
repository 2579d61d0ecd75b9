/* Mobile processes: what survives a move and a rollback, what they cost, and their misuses. */
#include "tests/process/reported.h"
#include "tests/support/expect.h"

#define MODEL "tests/models/mobile"
#define ROAM "SCENARIO=roam PAGEWARP_END_TIME=80 PAGEWARP_SHUFFLE=0.1 "

Test(mobile, arrives_after_each_delay_with_its_locals_and_its_name)
{
    expect_output(run_sequential("SCENARIO=tour " MODEL " -p 3"),
                  "1@1 2@2.5 0@4.5 0@7 same name\n");
}

Test(mobile, deep_frames_roll_back_in_every_page_mode)
{
    static const char *const modes[] = {"auto", "buddy", "page", "full",
                                        "full PAGEWARP_COPIER=0.4"};
    for (size_t mode = 0; mode < COUNT_OF(modes); mode++)
        run_assert_matches_sequential(ROAM "PAGEWARP_MODE=%s " MODEL " -p 6 -c %d", modes[mode],
                                      1 << mode % 3);
}

Test(mobile, deep_frames_roll_back_under_store_hooks)
{
    run_assert_matches_sequential(ROAM "PAGEWARP_MODE=instrumented tests/hooked/mobile -p 6 -c 2");
    run_assert_matches_sequential(ROAM "PAGEWARP_MODE=backtrail tests/hooked/mobile -p 6 -c 2");
}

/* Long replays on four threads, so that a process's past and its present meet at its berth. */
Test(mobile, a_sender_replays_while_the_receiver_runs)
{
    run_assert_matches_sequential(ROAM "PAGEWARP_INTERVAL=50 " MODEL " -p 4 -c 4");
}

Test(mobile, survives_a_governor_that_switches_at_random)
{
    const char *command = ROAM "PAGEWARP_END_TIME=400 PAGEWARP_SPECULATE=auto " MODEL " -p 6 -c 3";
    struct run expected = run_sequential("%s", command);
    struct run run = run_preloaded("%s", command);
    run_assert_same(&expected, &run);
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
    cr_assert_gt(run_stat(&run, "sequential_events"), 0);
    run_free(&expected);
    run_free(&run);
}

Test(mobile, may_use_a_global_and_the_heap_of_an_object_that_it_has_left)
{
    static const char *const cases[][2] = {{"global", "ledger"},
                                           {"heap", "the stack of a mobile process"}};
    for (size_t index = 0; index < COUNT_OF(cases); index++) {
        const char *command = "PAGEWARP_END_TIME=120 PAGEWARP_SHUFFLE=0.1 " MODEL " -p 6 -c 2";
        struct run expected = run_sequential("SCENARIO=share-%s %s", cases[index][0], command);
        struct run run = run_preloaded("SCENARIO=share-%s %s", cases[index][0], command);
        cr_assert_gt(expected.out_size, 0);
        run_assert_same(&expected, &run);
        run_assert_err_contains(&run, cases[index][1]);
        run_free(&expected);
        run_free(&run);
    }
}

/* The first call of a lazily bound function would wait for its turn, and so never come too early.
 */
Test(mobile, a_failure_in_an_event_that_is_undone_frees_the_berth)
{
    static const char *const failures[] = {"overflow", "nowhere", "exit", "loop"};
    const char *command =
        "LD_BIND_NOW=1 PAGEWARP_END_TIME=30 PAGEWARP_SHUFFLE=0.3 " MODEL " -p 4 -c 2";
    struct run expected = run_sequential("SCENARIO=early-exit %s", command);
    cr_assert_eq(expected.status, 0);
    for (size_t kind = 0; kind < COUNT_OF(failures); kind++) {
        struct run run = run_preloaded("SCENARIO=early-%s %s", failures[kind], command);
        run_assert_same(&expected, &run);
        run_assert_err_contains(&run, "too early");
        run_free(&run);
    }
    run_free(&expected);
}

Test(mobile, a_hundred_thousand_fit_in_256_mebibytes)
{
    const char *command =
        "SCENARIO=crowd PAGEWARP_SPECULATE=always PAGEWARP_END_TIME=2 " MODEL " -p 50 -c 2";
    struct run sequential = run_sequential("%s", command);
    struct run speculative = run_preloaded("%s", command);
    cr_assert_gt(sequential.out_size, 0);
    run_assert_same(&sequential, &speculative);
    cr_assert_gt(run_stat(&speculative, "committed_events"), 300000);
    cr_assert_lt(run_stat(&speculative, "peak_rss_bytes"), 256 * MIB);
    run_free(&sequential);
    run_free(&speculative);
}

Test(mobile, each_misuse_is_named)
{
    static const char *const cases[][2] = {
        {"handler", "only a process can do that"},
        {"resident", "needs a process from pagewarp_process_start_mobile"},
        {"negative", "pagewarp_process_move needs a delay of 0 or more, not -1"},
        {"nowhere", "object 2, which does not exist"},
        {"overflow", "stack overflow in a process"},
        {"resume-departed", "not suspended in this object"},
        {"local-as-argument", "pagewarp_process_start was given an address on the stack"},
        {"local-as-state", "SetState was given an address on the stack"}};
    for (size_t index = 0; index < COUNT_OF(cases); index++)
        assert_reported(MODEL " -p 2", cases[index][0], cases[index][1]);
}

Test(mobile, a_handler_that_uses_a_local_of_a_waiting_process_is_told)
{
    const char *message = "the stack of a mobile process was used from outside that process";
    expect_refusal(run_sequential("SCENARIO=local-in-state " MODEL " -p 2"), message);
    expect_refusal(run_preloaded("SCENARIO=local-in-state PAGEWARP_CHECK=on " MODEL " -p 2"),
                   message);
}
