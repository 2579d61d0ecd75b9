/* Real runs, on a synthetic machine whose two nodes have one CPU each. */
#include "base/system_placement.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

#define TWO_NODES                                                                                  \
    "HWLOC_SYNTHETIC='numa:2 core:1 pu:1' PAGEWARP_SPECULATE=always PAGEWARP_LOG=debug "
#define ZONES "models/zones -p 8 -c 2 --state-size=1M --duration=300"
enum { PAGES_OF_STATE = 256 };

static void keep_to_two_cpus(void)
{
    struct cpu_mask given = system_affinity();
    if (!cpu_mask_has(&given, 0) || !cpu_mask_has(&given, 1))
        cr_skip_test("it needs CPUs 0 and 1");
    struct cpu_mask two = {0};
    cpu_mask_add(&two, 0);
    cpu_mask_add(&two, 1);
    cr_assert(system_set_affinity(&two));
}

TestSuite(pinning, .init = keep_to_two_cpus);

static long pages_moved_to(int node, const struct run *run)
{
    long total = 0;
    for (const char *line = run->err; (line = strstr(line, "moved ")) != NULL; line++) {
        long pages;
        int to, cpu, cpus;
        if (sscanf(line, "moved %ld to %d from cpu %d of %d", &pages, &to, &cpu, &cpus) != 4)
            continue;
        cr_assert(cpu == to && cpus == 1, "not by a worker that is pinned there: %.40s", line);
        total += to == node ? pages : 0;
    }
    return total;
}

static struct run run_on_two_nodes(const char *command)
{
    return run_shell(TWO_NODES "PAGEWARP_STATS=$SCRATCH/stats "
                               "LD_PRELOAD=\"$LIBPAGEWARP $PWD/tests/moves.so\" %s",
                     command);
}

Test(pinning, each_workers_objects_move_to_its_node)
{
    struct run expected = run_sequential(ZONES);
    struct run run = run_on_two_nodes("PAGEWARP_PIN=always " ZONES);
    run_assert_same(&expected, &run);
    run_assert_err_contains(&run, "worker 1 is pinned to CPU 1, on node 1");
    for (int node = 0; node < 2; node++)
        cr_assert_geq(pages_moved_to(node, &run), PAGES_OF_STATE, "%s", run.err);
    run_free(&expected), run_free(&run);
}

/* All load starts on the first worker, so whatever the second has beyond its four came later. */
Test(pinning, pages_follow_an_object_that_migrates)
{
    struct run run = run_on_two_nodes("PAGEWARP_PIN=always models/zones -p 8 -c 2 --state-size=1M "
                                      "--active=0.5 --work=20 --duration=1e9 -w 1.5");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_geq(pages_moved_to(1, &run), 5 * PAGES_OF_STATE, "%s", run.err);
    run_free(&run);
}

Test(pinning, a_kernel_that_refuses_the_node_does_no_harm)
{
    struct run expected = run_sequential(ZONES);
    struct run run = run_preloaded(TWO_NODES "PAGEWARP_PIN=always " ZONES);
    run_assert_same(&expected, &run);
    run_assert_err_contains(&run, "is pinned");
    run_free(&expected), run_free(&run);
}

Test(pinning, nothing_is_pinned_when_it_is_off_or_the_mask_is_too_small)
{
    const char *commands[] = {"PAGEWARP_PIN=never " ZONES,
                              "PAGEWARP_PIN=always taskset -c 1 " ZONES};
    for (size_t index = 0; index < 2; index++) {
        struct run run = run_on_two_nodes(commands[index]);
        cr_assert_eq(run.status, 0, "%s", run.err);
        cr_assert(!strstr(run.err, "is pinned") && !strstr(run.err, "moved "), "%s", run.err);
        run_free(&run);
    }
}

Test(pinning, nothing_is_pinned_beside_busy_processes)
{
    struct run run = run_shell("for cpu in 0 1; do taskset -c $cpu timeout 20 yes > /dev/null & "
                               "busy=\"$busy $!\"; done; " TWO_NODES "LD_PRELOAD=$LIBPAGEWARP "
                               "models/phold -p 64 -c 2 --work=4 --duration=1e9 -w 0.6; "
                               "status=$?; kill $busy; exit $status");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_assert_null(strstr(run.err, "is pinned"), "%s", run.err);
    run_free(&run);
}

Test(pinning, the_model_never_sees_a_pinned_thread)
{
    struct run expected = run_sequential("tests/models/affinity -p 4");
    struct run run = run_preloaded(TWO_NODES "PAGEWARP_PIN=always tests/models/affinity -p 4 -c 2");
    cr_assert_not_null(strstr(expected.out, "its thread sees 2 CPUs"), "%s", expected.out);
    run_assert_err_contains(&run, "is pinned");
    run_assert_same(&expected, &run);
    run_free(&expected), run_free(&run);
}
