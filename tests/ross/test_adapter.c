/* The adapter under a real ROSS and Open MPI, on this machine alone. Skipped without them. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <criterion/logging.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LEDGER "examples/ledger --end=100 --table=256"
#define HAZARDS "tests/programs/hazards"
#define PRELOADED "-x LD_PRELOAD=\"$LIBPAGEWARP\""

static void need_ross(void)
{
    if (access(BUILD_DIR "/" HAZARDS, X_OK) == 0)
        return;
    /* Criterion itself mentions a skipped test only with --verbose, and fails on a warning. */
    fprintf(stderr, "skipped %s: pkg-config did not find ROSS\n", criterion_current_test->name);
    cr_skip_test();
}

/* Keeps the model's result lines and ROSS's errors as the output. */
static struct run run_ross(int ranks, const char *launch, const char *program, int synch)
{
    return run_shell("cd \"$SCRATCH\" && TMPDIR=\"$SCRATCH\" mpirun --tune " SOURCE_DIR
                     "/scripts/one-machine.mca --allow-run-as-root --oversubscribe --bind-to none "
                     "-np %d %s " BUILD_DIR "/%s --synch=%d > out; status=$?; "
                     "grep -E '^result|error' out; exit $status",
                     ranks, launch, program, synch);
}

static long count_before(const struct run *run, const char *word)
{
    long total = 0;
    for (const char *at = run->err; (at = strstr(at, word)) != NULL; at++) {
        const char *number = at;
        while (number[-1] != ' ')
            number--;
        total += strtol(number, NULL, 10);
    }
    return total;
}

/* Returns the run's count of the given word of the adapter's summary. */
static long compare(int ranks, const char *launch, const char *program, int synch, const char *word)
{
    struct run sequential = run_ross(1, "", program, 1);
    struct run run = run_ross(ranks, launch, program, synch);
    cr_assert_eq(sequential.status, 0, "%s", sequential.err);
    cr_assert_gt(sequential.out_size, 0);
    run_assert_same(&sequential, &run);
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
    cr_assert_gt(compare(2, PRELOADED " -x PAGEWARP_INTERVAL=5", HAZARDS, 3, " failures"), 0);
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
