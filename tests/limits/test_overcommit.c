/* Under strict overcommit, a run is charged for what it uses. */
#include "tests/limits/limits.h"

#include <stdlib.h>

#define WORDS "-p 16 size=1e6 stride=262144 hops=16"

static struct run run_strict(const char *variables, const char *mode, const char *words)
{
    return run_shell("PAGEWARP_STATS=$SCRATCH/../stats PAGEWARP_SHUFFLE=0.2 PAGEWARP_MODE=%s %s "
                     "LD_PRELOAD=\"$LIBPAGEWARP $PWD/tests/strict_overcommit.so\" "
                     "tests/models/scale%s -c 2 %s",
                     mode, variables, build_for(mode), words);
}

/* The state is 15 MiB. The rest is the log, the threads' stacks and jemalloc's. */
static void assert_charged_little(const char *variables, const char *mode)
{
    struct run expected = run_sequential("tests/models/scale " WORDS);
    struct run actual = run_strict(variables, mode, WORDS);
    run_assert_same(&expected, &actual);
    cr_assert_gt(run_stat(&actual, "rollbacks"), 0);
    cr_assert_gt(run_stat(&actual, "area_bytes"), 1.0 * GIB);
    run_assert_err_contains(&actual, "charged ");
    long mebibytes = atol(strstr(actual.err, "charged ") + strlen("charged "));
    cr_assert(mebibytes > 15 && mebibytes < 300, "%ld MiB", mebibytes);
}

static void strict_overcommit(const char *mode)
{
    assert_charged_little("COMMIT_MIB=16000", mode);
}
IN_MODE(strict_overcommit, auto)
IN_MODE(strict_overcommit, page)
IN_MODE(strict_overcommit, full)
IN_MODE(strict_overcommit, instrumented)

Test(strict_overcommit, is_noticed_where_the_setting_is_hidden)
{
    assert_charged_little("COMMIT_MIB=16000 HIDDEN=1", "auto");
}

Test(strict_overcommit, survives_many_small_objects_that_a_table_leads_to)
{
    const char *words = "-p 2000 size=100 hops=2 published=1";
    struct run expected = run_sequential("tests/models/scale %s", words);
    struct run actual = run_strict("COMMIT_MIB=300", "auto", words);
    run_assert_same(&expected, &actual);
    cr_assert_eq(run_stat(&actual, "sequential_events"), 0);
}

Test(strict_overcommit, makes_malloc_fail_at_the_limit_with_a_line)
{
    struct run run = run_strict("COMMIT_MIB=300", "auto", "-p 2 size=4e8");
    cr_assert_str_eq(run.out, "malloc returned NULL\n");
    run_assert_err_contains(&run, "see CommitLimit");
    cr_assert_null(strstr(run.err, "PAGEWARP_AREA_SIZE"), "%s", run.err);
}
