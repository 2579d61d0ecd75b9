/* The background copier: its calls, its thresholds, and the bound on the distance between commits.
 */
#include "sim/techniques/copier/copier.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

Test(copier, its_calls_keep_their_promises)
{
    struct run run = run_shell("PAGEWARP_MODE=full PAGEWARP_COPIER=0 tests/trials/background");
    cr_expect_str_eq(run.out, "done\n", "%s%s", run.out, run.err);
    run_free(&run);
}

Test(copier, its_calls_fail_when_it_is_off)
{
    struct run run = run_shell("PAGEWARP_MODE=full tests/trials/background");
    cr_expect_not_null(strstr(run.out, "needs PAGEWARP_COPIER"), "%s", run.out);
    run_free(&run);
}

/* A lone object is needed again at once, long before a copy of 1 MiB can be done. It is
 * saved before its first event, and a copy begins after each. */
static struct run run_lone_object(const char *threshold)
{
    return run_preloaded("PAGEWARP_MODE=full PAGEWARP_COPIER=%s PAGEWARP_INTERVAL=1 "
                         "PAGEWARP_END_TIME=300 tests/trials/ledger -p 1 entries=131072",
                         threshold);
}

Test(copier, threshold_0_commits_every_copy)
{
    struct run run = run_lone_object("0");
    cr_expect_eq(run_stat(&run, "copier_aborts"), 0);
    cr_expect_eq(run_stat(&run, "checkpoints_full"), 1 + run_stat(&run, "committed_events"));
    run_free(&run);
}

Test(copier, threshold_1_aborts_up_to_the_bound)
{
    struct run run = run_lone_object("1");
    double events = run_stat(&run, "committed_events");
    double checkpoints = run_stat(&run, "checkpoints_full");
    cr_expect_gt(run_stat(&run, "copier_aborts"), 0);
    cr_expect_eq(run_stat(&run, "copier_aborts") + checkpoints, 1 + events);
    cr_expect_geq(checkpoints * (COPIER_MOST_OVERDUE + 1), events);
    run_free(&run);
}

Test(copier, the_adaptive_threshold_turns_round_when_the_cost_rises)
{
    static const struct {
        uint64_t cost;
        double threshold;
    } periods[] = {{900, 0.1}, {800, 0.2}, {800, 0.3}, {850, 0.2}, {840, 0.1},
                   {830, 0},   {820, 0},   {900, 0.1}, {950, 0}};
    const struct copier_policy *policy = copier_policy_for(COPIER_ADAPTIVE);
    struct copier_state state = {0};
    struct interval_history history = {0};
    cr_assert_eq(policy->threshold(&state, &history, 1), 0);
    for (size_t index = 0; index < COUNT_OF(periods); index++) {
        history.events += OBSERVATION_EVENTS;
        history.save_ticks += periods[index].cost - 100;
        history.coast_ticks += 100;
        cr_assert_float_eq(policy->threshold(&state, &history, 1), periods[index].threshold, 1e-9,
                           "after period %zu", index);
    }
}
