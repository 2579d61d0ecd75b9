/* The bundled models do what their flags say, and their digests notice differences. */
#include "tests/support/expect.h"

#include <math.h>
#include <stdio.h>

static void assert_near(double value, double expected, double share)
{
    cr_assert(fabs(value - expected) <= share * expected, "%g is not near %g", value, expected);
}

/* How many hops each of 8 objects ran. */
static void count_hops(const char *flags, double hops[8])
{
    struct run run = run_sequential("models/phold -p 8 --duration=2000 --print-every=1 %s", flags);
    unsigned object = 0;
    for (char *line = strtok(run.out, "\n"); line != NULL; line = strtok(NULL, "\n"))
        if (sscanf(line, "object %u", &object) == 1 && object < 8)
            hops[object]++;
    run_free(&run);
}

Test(phold, skew_leaves_the_second_half_idle)
{
    double hops[8] = {0};
    count_hops("--active=0.5 --population=2", hops);
    for (int object = 0; object < 8; object++)
        assert_near(hops[object], object < 4 ? 4000 : 0, 0.15);
}

Test(phold, hot_spots_get_their_share)
{
    double hops[8] = {0};
    count_hops("--remote=1 --hot-spots=2", hops);
    for (int object = 0; object < 8; object++)
        assert_near(hops[object], object % 4 == 0 ? 5000 : 1000, 0.1);
}

Test(phold, a_tick_makes_times_whole)
{
    expect_output(run_sequential("models/phold -p 4 --duration=3 --tick=1 --population=9 "
                                 "--print-every=1 | awk '/^object/ { print $4 }' | uniq"),
                  "0.000000\n1.000000\n2.000000\n");
}

Test(pcs, keeps_half_the_channels_busy_and_hands_calls_off)
{
    struct run run = run_sequential("models/pcs -p 4 --duration=300");
    double offered, completed, blocked, handed_off, dropped, busy, channels;
    cr_assert_eq(sscanf(run.out,
                        "pcs: %lf calls offered, %lf completed, %lf blocked; %lf hand-offs, %lf "
                        "dropped\npcs: %lf of %lf",
                        &offered, &completed, &blocked, &handed_off, &dropped, &busy, &channels),
                 7, "%s", run.out);
    assert_near(offered, 4 * 300 / 0.24, 0.05);
    assert_near(handed_off, 4 * 500, 0.1);
    assert_near(busy, channels / 2, 0.1);
    cr_assert(4 * 500 + offered == completed + blocked + dropped + busy, "calls were lost");
    run_free(&run);
}

Test(pcs, a_cell_holds_about_80_kilobytes)
{
    struct run run = run_preloaded("PAGEWARP_MODE=full models/pcs -p 4 --duration=10 -c 1");
    assert_near(run_stat(&run, "bytes_full") / run_stat(&run, "checkpoints_full"), 81920, 0.15);
    run_free(&run);
}

Test(zones, writes_its_hot_pages_and_little_else)
{
    struct run run = run_preloaded("PAGEWARP_MODE=page models/zones -p 2 --work=0 --hot-pages=20 "
                                   "--duration=200 --remote=0 -c 1 --ckpt-period=10");
    double bytes = run_stat(&run, "bytes_incremental") / run_stat(&run, "checkpoints_incremental");
    assert_near(bytes / 4096, 21, 0.1);
    run_free(&run);
}

Test(towns, count_everybody_and_carry_the_illness_to_other_towns)
{
    struct run run = run_sequential("models/towns -p 4 --people=1000 --travel=0.05 | tail -1");
    double day, healthy, incubating, ill, immune, visits;
    cr_assert_eq(sscanf(run.out,
                        "towns: day %lf, %lf healthy, %lf incubating, %lf ill, %lf immune; %lf",
                        &day, &healthy, &incubating, &ill, &immune, &visits),
                 6, "%s", run.out);
    cr_assert(day == 40 && healthy + incubating + ill + immune == 4000);
    cr_assert_lt(healthy, 3000, "only the first town has an outbreak of its own");
    assert_near(visits, 40 * 4000 * 0.05, 0.1);
    run_free(&run);
}

Test(digests, depend_on_the_seed_and_on_every_kind_of_write)
{
    static const char *const pairs[][2] = {
        {"models/pcs -p 2 --duration=5", "PAGEWARP_SEED=2 models/pcs -p 2 --duration=5"},
        {"models/pcs -p 2 --duration=5", "models/pcs -p 2 --duration=5 --period=1"},
        {"models/phold -p 4", "PAGEWARP_SEED=2 models/phold -p 4"},
        {"models/phold -p 4", "models/phold -p 4 --work=0.01"},
        {"models/phold -p 4 --duration=0 --state-size=64K",
         "models/phold -p 4 --duration=0 --state-size=65544"},
        {"models/zones -p 2", "models/zones -p 2 --move-every=900"},
        {"models/zones -p 2", "models/zones -p 2 --scattered=1"}};
    for (size_t i = 0; i < sizeof pairs / sizeof pairs[0]; i++) {
        struct run first = run_sequential("%s", pairs[i][0]);
        struct run second = run_sequential("%s", pairs[i][1]);
        cr_assert(strstr(first.out, "digest") != NULL && strstr(second.out, "digest") != NULL);
        cr_assert_str_neq(first.out, second.out, "%s", pairs[i][1]);
        run_free(&first);
        run_free(&second);
    }
}

Test(flags, bad_values_are_refused)
{
    expect_refusal(run_sequential("models/phold -p 4 --remote=2"),
                   "--remote: \"2\" is not a number from 0 to 1");
    expect_refusal(run_sequential("models/phold -p 4 --population=1.5"), "not a whole number");
    expect_refusal(run_sequential("models/phold -p 4 --hot-spots=5"), "--hot-spots exceeds");
    expect_refusal(run_sequential("models/zones -p 4 --state-size=16Q"), "--state-size: \"16Q\"");
    expect_refusal(run_sequential("models/zones -p 4 --state-size=16K"), "--hot-pages exceeds");
    expect_refusal(run_sequential("models/pcs -p 4 --ta=nan"), "--ta: \"nan\"");
}
