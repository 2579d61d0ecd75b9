/* Under strict overcommit, a run is charged for what it uses. */
#include "tests/limits/limits.h"

#include <stdlib.h>

#define WORDS "-p 64 size=1e6 stride=65536 hops=8"

static struct run run_strict(const char *variables, const char *mode, const char *words)
{
    return run_shell("PAGEWARP_STATS=$SCRATCH/../stats PAGEWARP_SHUFFLE=0.2 PAGEWARP_MODE=%s %s "
                     "LD_PRELOAD=\"$LIBPAGEWARP $PWD/tests/strict_overcommit.so\" "
                     "tests/models/scale%s -c 2 %s",
                     mode, variables, build_for(mode), words);
}

/* The state is 61 MiB. The rest is the log, the threads' stacks and jemalloc's. */
static void assert_charged_little(const char *variables, const char *mode)
{
    struct run expected = run_sequential("tests/models/scale " WORDS);
    struct run actual = run_strict(variables, mode, WORDS);
    run_assert_same(&expected, &actual);
    cr_assert_gt(run_stat(&actual, "rollbacks"), 0);
    cr_assert_gt(run_stat(&actual, "area_bytes"), 1.0 * GIB);
    run_assert_err_contains(&actual, "charged ");
    long mebibytes = atol(strstr(actual.err, "charged ") + strlen("charged "));
    cr_assert(mebibytes > 61 && mebibytes < 700, "%ld MiB", mebibytes);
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

Test(strict_overcommit, makes_malloc_fail_at_the_limit_with_a_line)
{
    struct run run = run_strict("COMMIT_MIB=300", "auto", "-p 2 size=4e8");
    cr_assert_str_eq(run.out, "malloc returned NULL\n");
    run_assert_err_contains(&run, "see CommitLimit");
    cr_assert_null(strstr(run.err, "PAGEWARP_AREA_SIZE"), "%s", run.err);
}
