/* Each way in which a run ends, at the very event that the manual gives. */
#include "tests/support/expect.h"

static void expect_both_ways(const char *variables, const char *flags, const char *output)
{
    expect_output(run_sequential("%s tests/models/use_probe %s", variables, flags), output);
    expect_output(
        run_preloaded("PAGEWARP_SHUFFLE=0.3 %s tests/models/use_probe -c 2 %s", variables, flags),
        output);
}

Test(endings, no_event_is_left)
{
    expect_both_ways("", "-p 2 --last=2", "1.00 1.01 2.00 2.01 ");
}

Test(endings, end_time_runs_only_earlier_events)
{
    expect_both_ways("PAGEWARP_END_TIME=3", "-p 2 --last=900", "1.00 1.01 2.00 2.01 ");
    expect_both_ways("PAGEWARP_END_TIME=0", "-p 2 --last=900", "");
}

Test(endings, ongvt_ends_at_the_event_after_which_all_agree)
{
    expect_both_ways("", "-p 3 --last=900 --enough=1",
                     "1.00 1.01 1.02 2.00 2.01 2.02 3.00 3.01 3.02 ");
    expect_both_ways("", "-p 3 --last=900 --enough=0", "");
}

Test(endings, ongvt_period_skips_questions)
{
    expect_both_ways("", "-p 1 --last=900 --enough=1 --ongvt-period=3", "1.00 2.00 3.00 ");
}

Test(endings, wall_timeout_ends_an_endless_run)
{
    struct run (*const runners[])(const char *, ...) = {run_sequential, run_preloaded};
    for (size_t i = 0; i < 2; i++) {
        struct run run = runners[i]("models/phold -p 8 --duration=1e15 -w 0.1");
        run_assert_err_contains(&run, "wall-timeout");
        cr_assert(run_stat(&run, "wall_seconds") >= 0.1);
        expect_output(run, "");
    }
}
