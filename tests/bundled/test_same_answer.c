/* The one promise, on the bundled models and on churn: the same bytes as the sequential run.
 * Each workload meets every mode with every thread count, and the intervals take turns. */
#include "tests/support/run.h"

#include <criterion/criterion.h>

#define SHUFFLED "PAGEWARP_SHUFFLE=0.1 "

static const char *const modes[] = {"auto", "buddy", "page", "full"};
static const int thread_counts[] = {1, 2, 4};
static const char *const intervals[] = {"1", "auto", "7", "80"};

static void check_every_mode(unsigned turn, const char *command)
{
    for (unsigned mode = 0; mode < 4; mode++)
        for (unsigned threads = 0; threads < 3; threads++)
            run_assert_matches_sequential(
                SHUFFLED
                "PAGEWARP_MODE=%s PAGEWARP_INTERVAL=%s PAGEWARP_PARTITION_PERIOD=4 %s -c %d",
                modes[mode], intervals[(turn + mode + threads) % 4], command,
                thread_counts[threads]);
}

Test(same_answer, pcs)
{
    check_every_mode(0, "models/pcs -p 9 --channels=200 --ta=1 --duration=60 --print-every=1");
}

Test(same_answer, pcs_with_full_cells)
{
    check_every_mode(1, "models/pcs -p 7 --channels=20 --ta=3 --stay-time=20 --duration=200");
}

Test(same_answer, phold)
{
    check_every_mode(2, "models/phold -p 16 --duration=100 --state-size=20K --print-every=10");
}

Test(same_answer, phold_hot_spots_with_ties)
{
    check_every_mode(3, "models/phold -p 16 --duration=30 --population=2 --remote=1 --hot-spots=4 "
                        "--tick=1 --state-size=9000 --print-every=1");
}

Test(same_answer, phold_skewed)
{
    check_every_mode(4, "models/phold -p 32 --duration=100 --active=0.5 --work=1");
}

Test(same_answer, zones_moving)
{
    check_every_mode(5, "models/zones -p 6 --duration=200 --work=0 --state-size=300K "
                        "--hot-pages=5 --move-every=30");
}

Test(same_answer, zones_scattered_with_ties)
{
    check_every_mode(6, "models/zones -p 6 --duration=100 --work=0 --state-size=256K --hot-pages=0 "
                        "--scattered=3 --tick=0.5");
}

Test(same_answer, zones_all_written)
{
    check_every_mode(7, "models/zones -p 6 --duration=80 --work=0 --state-size=64K --hot-pages=16");
}

Test(same_answer, towns)
{
    for (unsigned mode = 0; mode < 4; mode++) {
        const char *command = "models/towns -p 9 --people=5000 --travel=0.01 --duration=15";
        run_assert_matches_sequential(SHUFFLED "PAGEWARP_SPECULATE=always PAGEWARP_MODE=%s %s -c 2",
                                      modes[mode], command);
    }
}

Test(same_answer, churn)
{
    check_every_mode(8, "tests/models/churn -p 6 events=150");
}

Test(same_answer, churn_in_so_many_objects_that_their_first_chunks_share_pages)
{
    run_assert_matches_sequential(
        "PAGEWARP_SHUFFLE=0.3 PAGEWARP_SPECULATE=always PAGEWARP_END_TIME=10 "
        "tests/models/churn -p 1100 events=100 -c 2");
}

Test(same_answer, churn_with_ties)
{
    check_every_mode(9, "tests/models/churn -p 6 events=150 ties");
}

Test(same_answer, with_the_papers_checkpoint_periods)
{
    run_assert_matches_sequential(SHUFFLED
                                  "models/pcs -p 4 --duration=120 -c 2 --ckpt-period=80 "
                                  "--ckpt_forced_full_period=10 --iss_enabled_mprotection");
}
