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
    cr_expect_not_null(strstr(run.out, "Every run of Pagewarp gave the sequential result."));
    cr_expect_not_null(strstr(run.out, "</svg>"));
    run_free(&run);
}
