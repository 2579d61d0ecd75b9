/* The benchmark of the causes runs, and checks each of its runs. */
#include "tests/support/expect.h"

Test(causes, the_benchmark_prints_each_table)
{
    static const char *const parts[] = {"\n| 2048 pages of 16M | 80 | ",
                                        "| best α, best interval | ", "\n| 0.3 | ",
                                        "Every run printed what the sequential"};
    struct run run = run_shell(
        SOURCE_DIR "/scripts/bench_causes.py --build . --threads 2 --rounds 1 --scale 0.005");
    cr_assert_eq(run.status, 0, "%s", run.err);
    for (size_t index = 0; index < sizeof parts / sizeof *parts; index++)
        cr_expect_not_null(strstr(run.out, parts[index]), "no %s in %s", parts[index], run.out);
    run_free(&run);
}
