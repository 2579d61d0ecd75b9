#include "tests/support/expect.h"

#include <string.h>

Test(commands, that_events_start_run_without_the_preload)
{
    struct run expected = run_sequential("tests/models/commands -p 8");
    cr_assert_not_null(strstr(expected.out, "popen 0\nsystem 1\n"), "%s", expected.out);
    struct run actual = run_preloaded("PAGEWARP_SHUFFLE=0.2 tests/models/commands -p 8 -c 2");
    run_assert_same(&expected, &actual);
    cr_assert_gt(run_stat(&actual, "rollbacks"), 0);
    run_free(&expected);
    run_free(&actual);
}
