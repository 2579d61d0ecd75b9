/* Modes instrumented and backtrail see every store, and keep no more than they must. */
#include "base/compiler.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

#define LEDGER "tests/trials/ledger"
/* NOLINTNEXTLINE(bugprone-macro-parentheses): the argument is declared */
#define FOR_EACH_MODE(mode) for (const char *const *mode = modes; *(mode) != NULL; (mode)++)

static const char *const modes[] = {"instrumented", "backtrail", NULL};

Test(hooks, every_kind_of_store_is_undone_at_each_level_of_optimization)
{
    static const char *const builds[] = {"O0", "O2", "O3", "Os"};
    FOR_EACH_MODE (mode) {
        for (size_t index = 0; index < COUNT_OF(builds); index++) {
            struct run run =
                run_shell("PAGEWARP_MODE=%s tests/trials/stores-%s", *mode, builds[index]);
            cr_expect_str_eq(run.out, "56 kinds\n", "%s, %s: %s", *mode, builds[index], run.out);
            run_assert_err_contains(&run, "sprintf");
            run_free(&run);
        }
    }
}

Test(hooks, every_restore_of_a_random_history_is_right)
{
    static const char *const settings[] = {"instrumented",
                                           "instrumented PAGEWARP_FULL_PERIOD=99999", "backtrail"};
    for (size_t index = 0; index < COUNT_OF(settings); index++) {
        struct run run = run_shell("PAGEWARP_MODE=%s tests/trials/history", settings[index]);
        cr_expect_eq(run.status, 0, "%s: %s%s", settings[index], run.out, run.err);
        cr_expect_not_null(strstr(run.out, " restores\n"));
        run_free(&run);
    }
}

Test(hooks, cpp_models_give_the_sequential_answer)
{
    static const char *const models[] = {"containers", "state"};
    FOR_EACH_MODE (mode)
        for (size_t index = 0; index < COUNT_OF(models); index++)
            run_assert_matches_sequential(
                "PAGEWARP_MODE=%s PAGEWARP_INTERVAL=1 PAGEWARP_SHUFFLE=0.1 "
                "PAGEWARP_END_TIME=1000 tests/trials/%s -p 8 -c 2",
                *mode, models[index]);
}

Test(hooks, the_bundled_models_give_the_sequential_answer)
{
    static const char *const models[] = {
        "pcs-macro -p 9 --channels=60 --ta=2 --duration=300",
        "pcs-instrumented -p 9 --channels=60 --ta=2 --duration=300",
        "phold-instrumented -p 16 --state-size=8K --duration=300",
        "zones-instrumented -p 8 --state-size=256K --scattered=3 --work=0 --duration=200",
        "queueing-instrumented -p 4 --duration=2000",
    };
    FOR_EACH_MODE (mode)
        for (size_t index = 0; index < COUNT_OF(models); index++)
            run_assert_matches_sequential("PAGEWARP_MODE=%s PAGEWARP_SHUFFLE=0.1 models/%s -c 2",
                                          *mode, models[index]);
}

Test(hooks, a_program_without_them_is_refused)
{
    FOR_EACH_MODE (mode) {
        struct run run =
            run_preloaded("PAGEWARP_MODE=%s PAGEWARP_END_TIME=9 " LEDGER " -p 2", *mode);
        cr_expect_eq(run.status, 1);
        cr_expect_eq(run.out_size, 0);
        run_assert_err_contains(&run, "needs store hooks, but this program has none");
        run_free(&run);
    }
}

Test(hooks, a_store_of_a_complex_number_is_undone_or_refused)
{
    struct run run = run_shell("PAGEWARP_MODE=backtrail tests/trials/phasor");
#ifdef __clang__
    cr_expect_str_eq(run.out, "1 2\n");
#else
    cr_expect_not_null(strstr(run.out, "gcc leaves them out for complex numbers"), "%s", run.out);
#endif
    run_free(&run);
}

Test(hooks, a_program_with_them_runs_in_the_other_modes)
{
    run_assert_matches_sequential(
        "PAGEWARP_MODE=buddy PAGEWARP_SHUFFLE=0.1 PAGEWARP_END_TIME=200 " LEDGER
        "-hooked -p 8 -c 2");
}

Test(hooks, a_checkpoint_holds_only_the_dirty_chunks_and_every_tenth_is_full)
{
    struct run run = run_preloaded("PAGEWARP_MODE=instrumented PAGEWARP_INTERVAL=2 "
                                   "PAGEWARP_END_TIME=1000 " LEDGER "-hooked -p 1 entries=131072");
    double full = run_stat(&run, "checkpoints_full");
    double incremental = run_stat(&run, "checkpoints_incremental");
    cr_expect_float_eq(incremental / full, 9, 0.5);
    cr_expect_geq(run_stat(&run, "bytes_full") / full, MIB);
    cr_expect_lt(run_stat(&run, "bytes_incremental") / incremental, KIB);
    cr_expect_eq(run_stat(&run, "mprotect_calls"), 0);
    run_free(&run);
}

Test(hooks, backtrail_never_coasts)
{
    struct run run = run_preloaded("PAGEWARP_MODE=backtrail PAGEWARP_SHUFFLE=0.1 "
                                   "PAGEWARP_END_TIME=500 " LEDGER "-hooked -p 8 -c 2");
    cr_expect_gt(run_stat(&run, "restores"), 0);
    cr_expect_eq(run_stat(&run, "coasted_events"), 0);
    cr_expect_eq(run_stat(&run, "checkpoints_full"), 0);
    run_free(&run);
}

Test(hooks, the_trail_of_one_event_is_bounded)
{
    /* A million entries would take 16 MB. */
    struct run run = run_preloaded("PAGEWARP_MODE=backtrail PAGEWARP_END_TIME=8 " LEDGER
                                   "-hooked -p 1 rewrites=1000000");
    cr_assert_gt(run_stat(&run, "checkpoints_full"), 0);
    cr_expect_lt(run_stat(&run, "bytes_full") / run_stat(&run, "checkpoints_full"), MIB);
    run_free(&run);
}

Test(hooks, a_store_into_another_object_is_exact_and_reported)
{
    const char *command = "PAGEWARP_END_TIME=80 " LEDGER "-hooked -p 4 -c 2 trespass=1";
    struct run expected = run_sequential("%s", command);
    cr_assert_gt(expected.out_size, 0);
    FOR_EACH_MODE (mode) {
        struct run run = run_preloaded("PAGEWARP_MODE=%s %s", *mode, command);
        run_assert_same(&expected, &run);
        run_assert_err_contains(&run, "writes memory of object 0");
        run_free(&run);
    }
    run_free(&expected);
}
