/* A model that uses threads gives the sequential answer, and is told why it runs in turn. */
#include "tests/preload/cases.h"

#include <string.h>

#define COMMAND "OMP_WAIT_POLICY=passive PAGEWARP_END_TIME=45 %s tests/models/threaded -p 8"
#define IN_EVENTS "running in turn, since events use threads"
#define IN_INIT "running in turn, since INIT left threads"

/* The line may be NULL, for a run that is to go on speculating. */
static void assert_exact(const char *settings, const char *line)
{
    struct run expected = run_sequential(COMMAND, settings);
    cr_assert(expected.status == 0 && expected.out_size > 1000, "%s", expected.err);
    for (int threads = 1; threads <= 2; threads++) {
        struct run actual = run_preloaded("PAGEWARP_SHUFFLE=0.2 PAGEWARP_MODE=%s " COMMAND " -c %d",
                                          threads == 1 ? "full" : "page", settings, threads);
        run_assert_same(&expected, &actual);
        if (line != NULL)
            run_assert_err_contains(&actual, line);
        else
            cr_assert_null(strstr(actual.err, "running in turn"), "%s", actual.err);
        if (line == NULL || strcmp(line, IN_INIT) != 0)
            cr_assert(run_stat(&actual, "rollbacks") > 0);
        run_free(&actual);
    }
    run_free(&expected);
}

Test(threads, openmp)
{
    assert_exact("CASE=openmp", IN_EVENTS);
    assert_exact("CASE=openmp OMP_THREAD_LIMIT=1", IN_EVENTS);
    assert_exact("CASE=openmp_from_init", IN_INIT);
    assert_exact("CASE=openmp BEFORE_MAIN=1", IN_EVENTS);
}

Test(threads, a_pool)
{
    assert_exact("CASE=pool BEFORE_MAIN=1", IN_EVENTS);
    assert_exact("CASE=pool_from_init", IN_INIT);
}

Test(threads, that_free_the_states_memory)
{
    assert_exact("CASE=tasks", IN_EVENTS);
}

Test(threads, that_events_do_not_use_cost_nothing)
{
    assert_exact("CASE=tasks_only_in_init", NULL);
    assert_exact("CASE=alone BEFORE_MAIN=1", NULL);
}

Test(threads, end_the_check_and_not_the_run)
{
    struct run expected = run_sequential(COMMAND, "CASE=openmp");
    struct run actual = run_preloaded("PAGEWARP_CHECK=on " COMMAND, "CASE=openmp");
    cr_assert_str_eq(actual.out, expected.out);
    run_assert_err_contains(&actual,
                            "the rest of the run is not checked, since events use threads");
}
