/* Why event history loses on two cores, with no clock involved; docs/techniques.md has the table.
 */
#include "tests/interval/ideal_machine.h"

#include <criterion/criterion.h>

static struct ideal_result run(struct ideal_setup setup, enum interval_kind kind, uint64_t events)
{
    setup.policy = interval_policy_for(kind);
    setup.events = events;
    return ideal_machine_run(setup);
}

static double against_ronngren_ayani(struct ideal_setup setup, uint64_t events)
{
    return run(setup, INTERVAL_EVENT_HISTORY, events).speed /
           run(setup, INTERVAL_RONNGREN_AYANI, events).speed;
}

Test(ideal_machine, one_processor_pays_for_its_saves_and_nothing_else)
{
    struct ideal_setup setup = {.fixed_events = 4, .processors = 1, .save_cost = 1};
    struct ideal_result result = run(setup, INTERVAL_FIXED, 20000);
    cr_assert_eq(result.restores_per_event, 0);
    cr_assert_float_eq(result.speed, 4.0 / 5, 0.002);
}

Test(ideal_machine, a_short_run_ends_before_alpha_has_grown)
{
    struct ideal_result result = run(ideal_seldom_rolls_back, INTERVAL_EVENT_HISTORY, 125000);
    cr_assert_float_eq(result.restores_per_event, 0.04, 0.01);
    cr_assert_lt(result.interval, 1.4);
    cr_assert_lt(against_ronngren_ayani(ideal_seldom_rolls_back, 125000), 0.86);
}

Test(ideal_machine, event_history_wins_a_long_run_only_where_rollbacks_are_many)
{
    cr_assert_lt(against_ronngren_ayani(ideal_seldom_rolls_back, 500000), 1);
    cr_assert_gt(against_ronngren_ayani(ideal_often_rolls_back, 500000), 1.03);
}
