/* Processes as a model sees them: their order, their rollback, and the messages for mistakes. */
#include "tests/process/reported.h"
#include "tests/support/expect.h"

#include <signal.h>
#include <string.h>

#define MODEL "tests/models/processes"
#define HOOKED_MODEL "tests/hooked/processes"

static const char *const page_modes[] = {"auto", "buddy", "page", "full"};
static const char *const hooked_modes[] = {"instrumented", "backtrail"};
static const char *const overflows[] = {"slight", "deep", "endless", "leaping"};

Test(processes, run_in_the_documented_order)
{
    struct run run = run_sequential("SCENARIO=order " MODEL " -p 1");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_str_eq(run.out, "0 handler\n0 first suspends\n0 second holds\n2 second ends\n"
                              "2 first is resumed\n2 third runs\n2.5 first returns\n");
    run_free(&run);
}

Test(processes, locals_roll_back_in_every_page_mode)
{
    for (size_t mode = 0; mode < COUNT_OF(page_modes); mode++)
        run_assert_matches_sequential("SCENARIO=churn PAGEWARP_END_TIME=60 PAGEWARP_SHUFFLE=0.1 "
                                      "PAGEWARP_MODE=%s " MODEL " -p 6 -c %d",
                                      page_modes[mode], 1 << mode % 3);
}

Test(processes, locals_roll_back_under_store_hooks)
{
    for (size_t mode = 0; mode < COUNT_OF(hooked_modes); mode++)
        run_assert_matches_sequential("SCENARIO=churn PAGEWARP_END_TIME=60 PAGEWARP_SHUFFLE=0.1 "
                                      "PAGEWARP_MODE=%s " HOOKED_MODEL " -p 6 -c 2",
                                      hooked_modes[mode]);
}

Test(processes, survive_a_static_or_a_throw_that_rewinds_the_others)
{
    run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.1 PAGEWARP_INTERVAL=40 "
                                  "tests/models/process_statics -p 8 -c 2");
}

Test(processes, each_keeps_its_own_exception_while_it_waits)
{
    const char *command = "PAGEWARP_SHUFFLE=0.1 tests/models/process_exceptions -p 4 -c 2";
    expect_output_contains(run_sequential("%s", command), "3: 160 own exceptions, 0 of others\n");
    run_assert_matches_sequential("%s", command);
}

Test(processes, a_local_variable_may_be_lent_to_another_object)
{
    static const char *const ways[] = {"payload", "word", "global", "nothing"};
    for (size_t way = 0; way < COUNT_OF(ways); way++) {
        const char *command = "PAGEWARP_SHUFFLE=0.2 " MODEL " -p 4 -c 2";
        struct run expected = run_sequential("SCENARIO=lend-%s %s", ways[way], command);
        struct run run = run_preloaded("SCENARIO=lend-%s %s", ways[way], command);
        run_assert_same(&expected, &run);
        cr_assert_gt(run_stat(&run, "rollbacks"), 0);
        bool was_told = strstr(run.err, "shared memory: ") != NULL;
        cr_assert_eq(was_told, strcmp(ways[way], "nothing") != 0, "%s: %s", ways[way], run.err);
        run_free(&expected);
        run_free(&run);
    }
}

Test(processes, a_checkpoint_holds_what_a_stack_uses_and_not_what_it_reserves)
{
    for (size_t mode = 0; mode < COUNT_OF(page_modes); mode++) {
        struct run run =
            run_preloaded("SCENARIO=roomy PAGEWARP_MODE=%s PAGEWARP_INTERVAL=1 " MODEL " -p 1 -c 1",
                          page_modes[mode]);
        double checkpoints =
            run_stat(&run, "checkpoints_full") + run_stat(&run, "checkpoints_incremental");
        double bytes = run_stat(&run, "bytes_full") + run_stat(&run, "bytes_incremental");
        cr_assert_geq(checkpoints, 100);
        cr_assert_leq(bytes / checkpoints, 4 * KIB, "%s: %s", page_modes[mode], run.err);
        run_free(&run);
    }
}

/* Announcing them would re-enter the tracker, and jemalloc with it. */
Test(processes, the_writes_of_jemalloc_to_a_stack_are_not_announced)
{
    const char *command = "PAGEWARP_MODE=backtrail PAGEWARP_INTERVAL=1 " HOOKED_MODEL " -p 1 -c 1";
    struct run little = run_preloaded("SCENARIO=allocate-little %s", command);
    struct run much = run_preloaded("SCENARIO=allocate-much %s", command);
    cr_assert_gt(run_stat(&little, "bytes_incremental"), 0);
    cr_assert_eq(run_stat(&much, "bytes_incremental"), run_stat(&little, "bytes_incremental"));
    run_free(&little);
    run_free(&much);
}

Test(processes, the_smallest_stack_has_room_to_print_and_exit)
{
    struct run sequential = run_sequential("SCENARIO=exit " MODEL " -p 2");
    struct run speculative =
        run_preloaded("SCENARIO=exit PAGEWARP_SPECULATE=always " MODEL " -p 2 -c 2");
    cr_assert_eq(sequential.status, 7, "%s", sequential.err);
    cr_assert_str_eq(sequential.out, "1.5 leaving\n");
    run_assert_same(&sequential, &speculative);
    cr_assert_eq(run_stat(&speculative, "objects"), 2);
    run_free(&sequential);
    run_free(&speculative);
}

Test(processes, an_overflow_gets_a_message)
{
    for (size_t kind = 0; kind < COUNT_OF(overflows); kind++)
        assert_reported(MODEL " -p 1", overflows[kind], "stack overflow in a process");
}

Test(processes, another_crash_is_not_called_an_overflow)
{
    struct run runs[] = {run_sequential("SCENARIO=null " MODEL " -p 1"),
                         run_preloaded("SCENARIO=null " MODEL " -p 1 -c 1")};
    for (size_t index = 0; index < COUNT_OF(runs); index++) {
        cr_assert_eq(runs[index].status, 128 + SIGSEGV);
        cr_assert_null(strstr(runs[index].err, "overflow"), "%s", runs[index].err);
        run_free(&runs[index]);
    }
}

Test(processes, an_overflow_in_an_event_that_is_undone_leaves_no_trace)
{
    static const char *const modes[] = {"auto", "buddy",        "page",
                                        "full", "instrumented", "backtrail"};
    const char *command = "PAGEWARP_END_TIME=40 PAGEWARP_SHUFFLE=0.3 " HOOKED_MODEL " -p 4 -c 2";
    struct run expected = run_sequential("SCENARIO=early-slight %s", command);
    cr_assert_eq(expected.status, 0);
    for (size_t kind = 0; kind < COUNT_OF(overflows); kind++) {
        for (size_t mode = 0; mode < COUNT_OF(modes); mode++) {
            struct run run = run_preloaded("SCENARIO=early-%s PAGEWARP_MODE=%s %s", overflows[kind],
                                           modes[mode], command);
            run_assert_same(&expected, &run);
            run_assert_err_contains(&run, "too early");
            cr_assert_null(strstr(run.err, "overflow"), "%s", run.err);
            run_free(&run);
        }
    }
    run_free(&expected);
}

Test(processes, the_end_of_the_address_space_gets_a_message)
{
    expect_refusal(run_shell("ulimit -v 4000000; SCENARIO=vast " MODEL " -p 1"),
                   "no memory for a process with a stack of 1073741824 bytes");
}

Test(processes, each_misuse_is_named)
{
    assert_reported(MODEL " -p 1", "handler-holds", "only a process can do that");
    assert_reported(MODEL " -p 1", "negative", "a delay of 0 or more, not -1");
    assert_reported(MODEL " -p 1", "no-body", "pagewarp_process_start needs a function to run");
    assert_reported(MODEL " -p 1", "tiny", "a stack of 8 KiB to 1 GiB");
    assert_reported(MODEL " -p 1", "resume-holding", "this one is holding");
    assert_reported(MODEL " -p 1", "resume-ended", "this one has ended");
    assert_reported(MODEL " -p 1", "resume-ready", "this one is already about to run");
    assert_reported(MODEL " -p 1", "resume-nobody", "no process of this object");
}
