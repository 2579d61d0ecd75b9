/* The benchmarks run, and check each of their runs. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

Test(bench, prints_a_table_for_each_paper)
{
    struct run run = run_shell(
        SOURCE_DIR "/scripts/bench_papers.py --build . --threads 2 --rounds 1 --scale 0.005");
    cr_assert_eq(run.status, 0, "%s", run.err);
    size_t tables = 0;
    for (const char *at = run.out; (at = strstr(at, "\n| --- |")) != NULL; at++)
        tables++;
    cr_expect_eq(tables, 5, "%s", run.out);
    cr_expect_not_null(strstr(run.out, "Every run printed what the sequential run did."));
    run_free(&run);
}

Test(bench, draws_the_charts_of_the_buddy_paper)
{
    struct run run =
        run_shell(SOURCE_DIR "/scripts/bench.py paper --build . --threads 2 --rounds 1 "
                             "--scale 0.01 --charts $SCRATCH && cat $SCRATCH/*.svg");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_expect_not_null(strstr(run.out, "\n| instrumented |"));
    cr_expect_not_null(strstr(run.out, "went to its end gave the sequential result."));
    cr_expect_not_null(strstr(run.out, "</svg>"));
    run_free(&run);
}

#define BENCH SOURCE_DIR "/scripts/bench.py --build . --threads 2 --rounds 1 --scale 0.01 "

Test(bench, times_whole_processes_with_each_habit)
{
    struct run run =
        run_shell(BENCH "-w mostly-hot,scratch,calloc,counter,phases,fitful-neighbour,visits");
    cr_assert_eq(run.status, 0, "%s", run.err);
    cr_expect_not_null(strstr(run.out, "| Workload | No preload | never | default | always |"));
    cr_expect_not_null(strstr(run.out, "\n| visits | "), "%s", run.out);
    cr_expect_null(strstr(run.out, "\n| fine | "), "%s", run.out);
    run_free(&run);
}

Test(bench, refuses_a_peer_with_another_result)
{
    struct run run = run_shell(
        "printf '#!/bin/sh\\necho other; echo 1 s, 5 hops/s >&2\\n' >$SCRATCH/peer && "
        "chmod +x $SCRATCH/peer && " BENCH "peers -w tight --devastator-phold $SCRATCH/peer");
    cr_expect_eq(run.status, 1);
    cr_expect_not_null(strstr(run.err, "tight, Devastator differs from the sequential run"), "%s",
                       run.err);
    run_free(&run);
}

Test(bench, names_the_workloads_that_it_knows)
{
    struct run run = run_shell(BENCH "-w fine,finer");
    cr_expect_eq(run.status, 2);
    cr_expect_not_null(strstr(run.err, "'finer' is none of fine, short"), "%s", run.err);
    run_free(&run);
}
