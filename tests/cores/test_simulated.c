/* The engine on simulated cores. Their clock is virtual, so none of this depends on the load. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <stdlib.h>
#include <string.h>

#define SEEDED_SOAK "python3 -B " SOURCE_DIR "/tests/cores/seeded_soak.py --build . "
#define GOVERNED_BENCH "python3 -B " SOURCE_DIR "/scripts/bench_cores.py --build . "
#define BENCH "PAGEWARP_SPECULATE=always " GOVERNED_BENCH

static void need_x86_64(void)
{
#if !defined(__x86_64__)
    cr_skip_test("cores are simulated only on x86-64");
#endif
}

TestSuite(simulated, .init = need_x86_64);

static struct run succeed(const char *command)
{
    struct run run = run_shell("%s", command);
    cr_assert(run.status == 0, "%.6000s%.2000s", run.out, run.err);
    return run;
}

static double number_after(const struct run *run, const char *label)
{
    const char *at = strstr(run->out, label);
    cr_assert_not_null(at, "no \"%s\" in %s", label, run->out);
    return strtod(at + strlen(label), NULL);
}

static double last_field(const struct run *run)
{
    return strtod(strrchr(run->out, ' '), NULL);
}

Test(simulated, the_quick_seeded_cases_give_the_sequential_answer)
{
    struct run run = succeed(SEEDED_SOAK "--cases 16 --least-rollbacks 2000");
    cr_assert_gt(number_after(&run, "failures, "), 0, "no case had 128 workers: %s", run.out);
    run_free(&run);
}

/* Only where addresses can be fixed, as the engine's own scans depend on them. */
Test(simulated, a_seed_brings_back_its_interleaving)
{
    struct run probe = run_shell("setarch -R true");
    if (probe.status != 0)
        cr_skip_test("this container forbids fixed addresses");
    struct run first = succeed(SEEDED_SOAK "--first 18 --cases 2 --fingerprints");
    struct run again = succeed(SEEDED_SOAK "--first 18 --cases 2 --fingerprints");
    cr_assert_null(strstr(first.out, "None"), "%s", first.out);
    run_assert_same(&first, &again);
    run_free(&probe), run_free(&first), run_free(&again);
}

Test(simulated, the_soak_catches_a_gvt_that_ignores_mail_in_flight)
{
    struct run run = run_shell(SEEDED_SOAK "--engine flawed --cases 40 --most-failures 1");
    cr_assert_eq(run.status, 1, "%s%s", run.out, run.err);
    const char *command = strstr(run.out, "comes back with:\n");
    cr_assert_not_null(command, "%s%s", run.out, run.err);
    command = strchr(command, '\n') + 1;
    struct run again = run_shell("%.*s", (int)strcspn(command, "\n"), command);
    cr_assert_eq(again.status, 1, "%s%s", again.out, again.err);
    cr_assert_not_null(strstr(again.out, "1 failures"), "%s%s", again.out, again.err);
    run_free(&run), run_free(&again);
}

/* The second half of the workers start with objects that have no load. */
Test(simulated, objects_migrate_until_all_workers_are_busy)
{
    struct run run = succeed(BENCH "--cores 16 --scale 0.4 skew");
    cr_assert_gt(last_field(&run), 10, "%s", run.out);
    cr_assert_lt(last_field(&run), 16, "%s", run.out);
    run_free(&run);
}

Test(simulated, the_governor_takes_all_cores_where_they_pay)
{
    struct run run = succeed(GOVERNED_BENCH "--cores 16 --scale 0.4 coarse");
    cr_assert_gt(last_field(&run), 10, "%s", run.out);
    run_free(&run);
}

Test(simulated, a_worker_that_loses_its_core_costs_the_run_about_that_long)
{
    struct run run = succeed(BENCH "--cores 16 --scale 0.3 stall");
    double lost = number_after(&run, "a stall of 10 ms costs the run ");
    cr_assert(lost > 0.5 && lost < 13, "%s", run.out);
    run_free(&run);
}

Test(simulated, dearer_cache_lines_slow_the_prediction)
{
    struct run usual = succeed(BENCH "--cores 2 --scale 0.02 fine");
    struct run dear = succeed("sed 's/^line_near [^ ]*/line_near 2000/' " SOURCE_DIR
                              "/tests/cores/prices.txt > $SCRATCH/prices && " BENCH
                              "--prices $SCRATCH/prices --cores 2 --scale 0.02 fine");
    cr_assert_lt(last_field(&dear), 0.7 * last_field(&usual), "%s%s", usual.out, dear.out);
    run_free(&usual), run_free(&dear);
}

Test(simulated, a_missing_price_is_named)
{
    struct run run =
        run_shell("grep -v ^yield " SOURCE_DIR "/tests/cores/prices.txt > $SCRATCH/p; " BENCH
                  "--prices $SCRATCH/p --cores 2 fine");
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, "a number above 0 for yield");
    run_free(&run);
}
