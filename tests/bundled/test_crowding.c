/* Four threads on one core. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <sched.h>
#include <string.h>

#define MODEL "models/phold -p 256 --duration=30000 --print-every=5000 -c 4"

static void keep_to_one_core(void)
{
    cpu_set_t cores;
    CPU_ZERO(&cores);
    CPU_SET((size_t)sched_getcpu(), &cores);
    cr_assert_eq(sched_setaffinity(0, sizeof cores, &cores), 0);
}

TestSuite(crowding, .init = keep_to_one_core);

Test(crowding, surplus_threads_retire_and_the_answer_stays)
{
    struct run expected = run_sequential(MODEL);
    struct run actual = run_preloaded("PAGEWARP_LOG=debug PAGEWARP_SPECULATE=always " MODEL);
    run_assert_same(&expected, &actual);
    run_assert_err_contains(&actual, "3 of the 4 threads retire");
    cr_assert_eq(run_stat(&actual, "committed_events"), run_stat(&expected, "committed_events"));
    cr_assert_gt(run_stat(&actual, "rollbacks"), 0);
}

Test(crowding, shuffling_keeps_the_crowd)
{
    struct run run = run_preloaded("PAGEWARP_LOG=debug PAGEWARP_SHUFFLE=0.01 " MODEL " -w 1");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_null(strstr(run.err, "retire"));
}
