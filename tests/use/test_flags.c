/* The command line of a model with the USE interface. */
#include "include/pagewarp.h"
#include "tests/support/expect.h"

#define PROBE "tests/models/use_probe "

/* Asserts a value in the statistics' list of the settings in effect. */
static void expect_setting(const char *variables, const char *flags, const char *setting)
{
    expect_output_contains(run_shell("%s PAGEWARP_STATS=$SCRATCH/stats " PROBE
                                     "-p 1 %s && tr -d ' \"' <$SCRATCH/stats | tr A-Z a-z",
                                     variables, flags),
                           setting);
}

Test(flags, win_over_variables)
{
    expect_setting("PAGEWARP_INTERVAL=5", "", "interval:5,");
    expect_setting("PAGEWARP_INTERVAL=5", "--ckpt-period=80", "interval:80,");
    expect_setting("PAGEWARP_INTERVAL=5", "--ckpt-autonomic-period --ckpt-period=9",
                   "interval:auto,");
    expect_setting("PAGEWARP_FULL_PERIOD=5", "--ckpt_forced_full_period=3", "full_period:3,");
    expect_setting("PAGEWARP_MODE=full", "--iss_enabled", "mode:auto,");
    expect_setting("PAGEWARP_MODE=page", "--iss_enabled", "mode:page,");
    expect_setting("PAGEWARP_MODE=page", "--iss_enabled --iss_enabled_mprotection", "mode:buddy,");
}

Test(flags, reach_the_engine_and_the_model)
{
    struct run run = run_preloaded(PROBE "--nprocesses=5 --ncores 3 --verbose -l 0");
    cr_assert_eq(run_stat(&run, "threads"), 3);
    cr_assert_eq(run_stat(&run, "objects"), 5);
    cr_assert_null(strstr(run.err, "no effect"), "the model's own --verbose was ignored");
    expect_output(run, "objects 5 threads 3\n");
}

Test(flags, threads_without_the_preload_are_explained)
{
    struct run run = run_sequential(PROBE "-p 2 -c 2");
    run_assert_err_contains(&run, "LD_PRELOAD");
    cr_assert_eq(run_stat(&run, "threads"), 1);
    run_free(&run);
}

Test(flags, the_others_of_use_share_one_line)
{
    struct run run = run_sequential(PROBE "-p 1 --enforce-locality --el-locked-size 2 -v");
    run_assert_err_contains(&run,
                            "no effect here: --enforce-locality --el-locked-size --verbose\n");
    expect_output(run, "1.00 2.00 3.00 ");
}

Test(flags, help_lists_flags_and_variables_whatever_the_variables_hold)
{
    static const char *const expected[] = {"Usage: use_probe", "--ckpt-period", "--enough",
                                           "PAGEWARP_MODE", "PAGEWARP_END_TIME"};
    for (size_t i = 0; i < sizeof expected / sizeof expected[0]; i++)
        expect_output_contains(run_sequential("PAGEWARP_MODE=bad " PROBE "--help"), expected[i]);
    expect_output_contains(run_sequential(PROBE "--usage"), "[--enough=N]");
    expect_output(run_sequential(PROBE "--version"), "pagewarp " PAGEWARP_VERSION "\n");
}

Test(flags, errors_name_the_setting_and_what_it_takes)
{
    static const char *const cases[][3] = {
        {PROBE, "pagewarp: the number of objects is missing", "-p/--nprocesses"},
        {PROBE "-p 0", "pagewarp: -p/--nprocesses: \"0\"", "whole number from 1"},
        {PROBE "-p 12x", "pagewarp: -p/--nprocesses: \"12x\"", "whole number from 1"},
        {PROBE "-p 4294967297", "-p/--nprocesses", "out of range"},
        {PROBE "-p 1 -c -2", "pagewarp: -c/--ncores", "from 1 to 1024"},
        {PROBE "-p 1 -w -1", "pagewarp: -w/--wall-timeout", "seconds"},
        {PROBE "-p 1 --ckpt-period=0", "pagewarp: --ckpt-period", "from 1"},
        {PROBE "-p 1 --ongvt-period=1.5", "pagewarp: --ongvt-period", "whole number"},
        {PROBE "-p 1 --nonsense", "pagewarp: unrecognized option '--nonsense'", "use_probe --help"},
        {PROBE "-p 1 --last=soon", "pagewarp: parseInt: \"soon\"", "whole number"},
        {"models/phold -p 1 16", "pagewarp: \"16\" is no flag", "--help"},
        {"PAGEWARP_MODE=fast " PROBE "-p 1", "PAGEWARP_MODE", "buddy"},
        {"PAGEWARP_END_TIME=1o " PROBE "-p 1", "PAGEWARP_END_TIME", "time"}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++) {
        expect_refusal(run_sequential("%s", cases[i][0]), cases[i][1]);
        expect_refusal(run_preloaded("%s", cases[i][0]), cases[i][2]);
    }
}

Test(flags, a_misspelt_variable_is_pointed_out)
{
    struct run run = run_sequential("PAGEWARP_MODEE=page " PROBE "-p 1");
    run_assert_err_contains(&run, "PAGEWARP_MODEE");
    run_free(&run);
}

Test(parameters, come_in_both_forms)
{
    expect_output(
        run_sequential(PROBE
                       "-p 1 -l 0 parameters wholesome=1 whole=-3 real 2.5 truth=true text a=b"),
        "-3 2.5 2.5 1 a=b\n");
}

Test(parameters, must_be_present_and_well_formed)
{
    expect_refusal(run_sequential(PROBE "-p 1 parameters"), "add whole=VALUE");
    expect_refusal(run_sequential(PROBE "-p 1 parameters whole"), "add whole=VALUE");
    expect_refusal(run_sequential(PROBE "-p 1 parameters whole=1e10"), "whole: \"1e10\"");
    expect_refusal(run_sequential(PROBE "-p 1 parameters whole=1 real=x truth=no text="),
                   "real: \"x\"");
    expect_refusal(run_sequential(PROBE "-p 1 parameters whole=1 real=1 truth=maybe text="),
                   "truth: \"maybe\"");
}
