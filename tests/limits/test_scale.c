/* Runs that are large, or oddly small, give the sequential answer within bounded memory. */
#include "tests/limits/limits.h"

#include <stdlib.h>

/* Returns the speculative run. */
static struct run run_scale(const char *mode, const char *variables, const char *words)
{
    struct run expected = run_sequential("tests/models/scale %s", words);
    cr_assert(expected.status == 0 && strstr(expected.out, "digest") != NULL, "%s", expected.err);
    struct run actual = run_preloaded("PAGEWARP_MODE=%s %s tests/models/scale%s -c 2 %s", mode,
                                      variables, build_for(mode), words);
    run_assert_same(&expected, &actual);
    run_free(&expected);
    return actual;
}

static void assert_peak_below(const struct run *run, size_t bytes)
{
    double peak = run_stat(run, "peak_rss_bytes");
    cr_assert(peak < (double)bytes, "%.0f MiB, not under %zu", peak / MIB, bytes / MIB);
}

static void many_objects(const char *mode)
{
    struct run run = run_scale(mode, "PAGEWARP_SHUFFLE=0.1", "-p 100000 hops=1 tokens=2");
    cr_assert_eq(run_stat(&run, "committed_events"), 200000);
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
    assert_peak_below(&run, 2 * GIB);
}
IN_EVERY_MODE(many_objects)

/* With this seed, one event is run late. */
static void every_other_page(const char *mode)
{
    struct run run = run_scale(mode, "PAGEWARP_SEED=1 PAGEWARP_SHUFFLE=0.5 PAGEWARP_INTERVAL=1",
                               "-p 1 size=536870912 stride=8192 hops=1 tokens=2");
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
    assert_peak_below(&run, 2 * GIB);
}
IN_EVERY_MODE(every_other_page)

Test(large, one_allocation_of_100_mib)
{
    struct run run = run_scale("auto", "PAGEWARP_SHUFFLE=0.5",
                               "-p 1 size=104857600 stride=1000000 tokens=4 hops=8");
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
}

Test(large, payloads_of_1_mib)
{
    struct run run = run_scale("auto", "PAGEWARP_SHUFFLE=0.3",
                               "-p 4 size=1048576 payload=1048576 tokens=2 hops=16");
    cr_assert_gt(run_stat(&run, "rollbacks"), 0);
}

Test(large, one_event_sends_100000)
{
    struct run run = run_scale("auto", "PAGEWARP_SHUFFLE=0.3", "-p 8 fan_out=100000 tokens=4");
    cr_assert_eq(run_stat(&run, "committed_events"), 100000 + 8 * 4 * 4);
}

static void assert_in_proportion(const char *interval, const char *small_words,
                                 const char *large_words)
{
    static const char *const costs[] = {"peak_rss_bytes",    "processed_events", "bytes_full",
                                        "bytes_incremental", "faults",           "mprotect_calls"};
    /* One thread and a fixed interval, so that the counts do not depend on timing. */
    struct run small = run_scale("page", interval, small_words);
    struct run large = run_scale("page", interval, large_words);
    for (size_t index = 0; index < COUNT_OF(costs); index++)
        cr_assert(run_stat(&large, costs[index]) <= 12 * run_stat(&small, costs[index]),
                  "%s grew from %.0f to %.0f", costs[index], run_stat(&small, costs[index]),
                  run_stat(&large, costs[index]));
}

Test(tenfold, objects)
{
    assert_in_proportion("PAGEWARP_INTERVAL=4", "-c 1 -p 200 hops=10", "-c 1 -p 2000 hops=10");
}

Test(tenfold, events)
{
    assert_in_proportion("PAGEWARP_INTERVAL=4", "-c 1 -p 8 tokens=400", "-c 1 -p 8 tokens=4000");
}

/* The watchdog may take a long event for a loop, which adds a checkpoint unless each has one. */
Test(tenfold, state)
{
    assert_in_proportion("PAGEWARP_INTERVAL=1", "-c 1 -p 2 size=2e6 stride=65536 hops=20",
                         "-c 1 -p 2 size=2e7 stride=65536 hops=20");
}

/* Unchecked, the three fast objects would log 256 KiB for each of their events. */
#define RUNAWAY "-p 4 -c 4 size=262144 stride=4096 step=0 drag=100000"

static void runaway(const char *mode)
{
    struct run run =
        run_scale(mode, "PAGEWARP_INTERVAL=1 PAGEWARP_MEMORY_LIMIT=16M", RUNAWAY " hops=300");
    assert_peak_below(&run, 48 * MIB);
}
IN_MODE(runaway, auto)
IN_MODE(runaway, buddy)
IN_MODE(runaway, full)

Test(runaway, by_default_stays_under_1_gib)
{
    struct run run = run_scale("auto", "PAGEWARP_INTERVAL=1", RUNAWAY " hops=2000");
    assert_peak_below(&run, GIB);
}

Test(runaway, by_default_takes_a_quarter_of_a_container)
{
    struct run run = run_shell(
        "mkdir -p $SCRATCH/proc/self $SCRATCH/sys/fs/cgroup; echo 0::/ >$SCRATCH/proc/self/cgroup; "
        "echo 134217728 >$SCRATCH/sys/fs/cgroup/memory.max; PAGEWARP_STATS=$SCRATCH/../stats "
        "LD_PRELOAD=\"$PWD/tests/container.so $LIBPAGEWARP\" PAGEWARP_INTERVAL=1 "
        "tests/models/scale " RUNAWAY " hops=500");
    cr_assert_eq(run_stat(&run, "memory_limit_bytes"), 32.0 * MIB);
    assert_peak_below(&run, 128 * MIB);
}

Test(long_run, memory_is_flat)
{
    const char *limit = "PAGEWARP_SHUFFLE=0.05 PAGEWARP_MEMORY_LIMIT=4M";
    struct run brief = run_scale("auto", limit, "-p 64 size=500 payload=100 hops=3000");
    struct run longer = run_scale("auto", limit, "-p 64 size=500 payload=100 hops=30000");
    assert_peak_below(&longer, (size_t)run_stat(&brief, "peak_rss_bytes") + 16 * MIB);
}

static void assert_ends(const char *words, double events)
{
    static const char *const variables[] = {"", "PAGEWARP_SHUFFLE=0.3"};
    for (size_t index = 0; index < COUNT_OF(variables); index++) {
        struct run run = run_scale("auto", variables[index], words);
        cr_assert_eq(run_stat(&run, "committed_events"), events);
        run_assert_err_contains(&run, "by no-events");
    }
}

Test(ends, with_more_threads_than_objects)
{
    assert_ends("-p 3 -c 16 hops=100", 300);
}

Test(ends, with_one_object)
{
    assert_ends("-p 1 hops=100", 100);
}

Test(ends, with_objects_that_get_no_event)
{
    assert_ends("-p 64 -c 4 active=2 step=0 hops=1000", 2000);
}

Test(ends, with_no_event_at_all)
{
    assert_ends("-p 8 active=0", 0);
}

Test(ends, wholly_below_time_1)
{
    assert_ends("-p 8 delay=1e-9 hops=500", 4000);
    assert_ends("-p 8 delay=1e-300 hops=500", 4000);
}

Test(ends, with_thousands_of_events_at_one_time)
{
    assert_ends("-p 8 tokens=1000 hops=1", 8000);
    assert_ends("-p 8 delay=0 tokens=10 hops=100", 8000);
}
