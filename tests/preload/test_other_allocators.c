/* Programs that bring an allocator, and plug-ins. */
#include "base/compiler.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <stdio.h>

#define FORCED "PAGEWARP_SPECULATE=always PAGEWARP_SHUFFLE=0.2 "
#define IN_TURN "running in turn, since "

/* Returns the rollbacks. The reason is NULL where the run must not give up speculating. */
static double assert_same(const char *settings, const char *host, const char *reason)
{
    struct run expected = run_sequential("%s tests/hosts/%s -p 8", settings, host);
    struct run actual = run_preloaded(FORCED "%s tests/hosts/%s -p 8 -c 2", settings, host);
    cr_assert(expected.status == 0 && expected.out_size > 1000, "%s", expected.out);
    run_assert_same(&expected, &actual);
    const char *line = strstr(actual.err, IN_TURN);
    cr_assert((line == NULL) == (reason == NULL), "%s", actual.err);
    if (reason != NULL) {
        line += strlen(IN_TURN);
        cr_assert(strncmp(line, reason, strlen(reason)) == 0 && strstr(line, IN_TURN) == NULL, "%s",
                  actual.err);
    }
    return run_stat(&actual, "rollbacks");
}

Test(other_allocators, one_that_is_linked_in_runs_in_turn)
{
    assert_same("", "own-jemalloc", "the program has a malloc of its own");
    assert_same("PLUGIN=libplugin.so LOAD_AT=0", "own-jemalloc", "the program has a malloc of");
}

Test(other_allocators, a_shared_one_is_replaced)
{
    cr_assert_gt(assert_same("", "shared-jemalloc", NULL), 0);
}

Test(other_allocators, a_shared_one_stays_if_its_own_functions_are_called)
{
    assert_same("", "calls-jemalloc",
                "the program calls sdallocx and so needs the malloc of libjemalloc.so");
}

Test(other_allocators, one_that_is_preloaded_first_is_named)
{
    struct run run =
        run_shell("LD_PRELOAD=\"libjemalloc.so.2 $LIBPAGEWARP\" tests/hosts/plain -p 8 -c 2");
    struct run expected = run_sequential("tests/hosts/plain -p 8");
    run_assert_same(&expected, &run);
    run_assert_err_contains(&run, "the malloc of libjemalloc.so.2 comes first; put libpagewarp.so");
}

Test(plugins, one_that_is_bound_deeply_shares_the_heap_and_runs_in_turn)
{
    static const char reason[] = "the program loads libplugin.so with RTLD_DEEPBIND";
    cr_assert_eq(assert_same("PLUGIN=libplugin.so DEEP=1 LOAD_AT=0", "plain", reason), 0);
    cr_assert_gt(assert_same("PLUGIN=libplugin.so DEEP=1 LOAD_AT=30", "plain", reason), 0);
}

Test(plugins, however_it_is_found_its_constructor_allocates_outside_the_object)
{
    static const char *const names[] = {"tests/hosts/plugins/libplugin.so", "libplugin.so",
                                        "$ORIGIN/plugins/libplugin.so"};
    for (size_t index = 0; index < COUNT_OF(names); index++) {
        char settings[128];
        (void)snprintf(settings, sizeof settings, "PLUGIN='%s' LOAD_AT=10", names[index]);
        cr_assert_gt(assert_same(settings, "plain", NULL), 0);
    }
}
