/* The queueing model against mean value analysis, and under forced rollbacks. */
#include "tests/support/run.h"

#include "base/compiler.h"

#include <criterion/criterion.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

enum { ROWS = 4, FACILITIES = 4 };

struct solution {
    double throughput; /* of each facility */
    double response[ROWS];
};

/* Exact for exponential service. In both networks all facilities are visited equally often. */
static struct solution analyse(unsigned density, double factor)
{
    struct solution solution = {0};
    double queue[ROWS] = {0};
    for (unsigned customers = 1; customers <= density * ROWS * FACILITIES; customers++) {
        double cycle = 0;
        for (unsigned row = 0; row < ROWS; row++) {
            solution.response[row] = (10 + factor * row) * (1 + queue[row]);
            cycle += FACILITIES * solution.response[row];
        }
        solution.throughput = customers / cycle;
        for (unsigned row = 0; row < ROWS; row++)
            queue[row] = solution.throughput * solution.response[row];
    }
    return solution;
}

static double number_after(const char **text, const char *words)
{
    *text = strstr(*text, words);
    cr_assert_not_null(*text, "no \"%s\" in the output", words);
    *text += strlen(words);
    return strtod(*text, NULL);
}

static void assert_agrees_with_analysis(const char *network, unsigned density, double factor)
{
    struct solution exact = analyse(density, factor);
    struct run run =
        run_sequential("models/queueing -p %d --facilities=%d --network=%s --density=%u "
                       "--factor=%g --bias=0 --duration=1e6",
                       ROWS, FACILITIES, network, density, factor);
    cr_assert_eq(run.status, 0, "%s", run.err);
    const char *text = run.out;
    for (unsigned count = 0; count < ROWS; count++) {
        unsigned row = (unsigned)number_after(&text, "row ");
        double throughput = number_after(&text, "throughput ");
        double response = number_after(&text, "response time ");
        cr_assert_lt(row, ROWS);
        cr_expect_lt(fabs(throughput / exact.throughput - 1), 0.02, "%s row %u: %g, not %g",
                     network, row, throughput, exact.throughput);
        cr_expect_lt(fabs(response / exact.response[row] - 1), 0.04, "%s row %u: %g, not %g",
                     network, row, response, exact.response[row]);
    }
    run_free(&run);
}

Test(queueing, the_analysis_gives_the_closed_form_of_a_balanced_network)
{
    cr_assert_float_eq(analyse(2, 0).throughput, 32.0 / (32 + 16 - 1) / 10, 1e-12);
}

Test(queueing, cqn_agrees_with_mean_value_analysis)
{
    assert_agrees_with_analysis("cqn", 1, 0);
    assert_agrees_with_analysis("cqn", 4, 5);
}

Test(queueing, torus_agrees_with_mean_value_analysis)
{
    assert_agrees_with_analysis("torus", 4, 0);
    assert_agrees_with_analysis("torus", 1, 5);
}

Test(queueing, rolls_back_in_every_page_mode)
{
    static const char *const modes[] = {"auto", "buddy", "page", "full"};
    for (size_t index = 0; index < 2 * COUNT_OF(modes); index++)
        run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.1 PAGEWARP_MODE=%s PAGEWARP_INTERVAL=%s "
                                      "models/queueing -p 4 -c %d --facilities=3 --density=2 "
                                      "--duration=1000 --network=%s",
                                      modes[index / 2], index % 3 ? "auto" : "3", 1 << index % 3,
                                      index % 2 ? "torus" : "cqn");
}

Test(queueing, passes_the_check_with_a_backtrail)
{
    const char *command = "models/queueing-instrumented -p 4 --duration=500";
    struct run sequential = run_sequential("%s", command);
    struct run checked = run_preloaded("PAGEWARP_MODE=backtrail PAGEWARP_CHECK=on %s", command);
    run_assert_same(&sequential, &checked);
    run_assert_err_contains(&checked, "faults found: 0");
    run_free(&sequential);
    run_free(&checked);
}

/* One thread and a fixed interval, so that the mean does not depend on timing. */
Test(queueing, a_checkpoint_of_a_row_is_under_16_kibibytes)
{
    struct run run =
        run_preloaded("PAGEWARP_INTERVAL=10 models/queueing -p 8 -c 1 --network=torus");
    double checkpoints =
        run_stat(&run, "checkpoints_full") + run_stat(&run, "checkpoints_incremental");
    double bytes = run_stat(&run, "bytes_full") + run_stat(&run, "bytes_incremental");
    cr_assert_gt(checkpoints, 0);
    cr_assert_lt(bytes / checkpoints, 16 * KIB, "%s", run.err);
    run_free(&run);
}

Test(queueing, hardly_any_event_waits_for_its_turn)
{
    struct run run = run_preloaded("PAGEWARP_SPECULATE=always models/queueing -p 8 -c 2 "
                                   "--network=torus --duration=3000");
    cr_assert_lt(run_stat(&run, "serial_events"), 100, "%s", run.err);
    run_free(&run);
}

Test(queueing, one_server_has_the_response_time_of_the_theory)
{
    struct run run = run_sequential("models/mm1 -p 1 --load=0.75");
    const char *text = run.out;
    double response = number_after(&text, "1000000 customers, response time ");
    cr_assert_float_eq(response, 4, 0.15);
    run_free(&run);
    run_assert_matches_sequential("PAGEWARP_SHUFFLE=0.1 models/mm1 -p 4 -c 2 --customers=2000");
}

Test(queueing, a_bad_option_is_named)
{
    struct run run = run_sequential("models/queueing -p 2 --network=ring");
    cr_assert_neq(run.status, 0);
    run_assert_err_contains(&run, "cqn or torus");
    run_free(&run);
}
