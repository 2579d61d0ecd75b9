/* The default interval, fed with steady costs. */
#include "sim/techniques/interval/interval.h"

#include <criterion/criterion.h>

enum { EVENT_TICKS = 1000, EVENTS = 400000 };

/* Returns the mean interval over the second half of the run. */
static double settle(uint64_t save_ticks, uint64_t events_per_rollback, uint32_t affordable)
{
    const struct interval_policy *policy = interval_policy_for(INTERVAL_AUTO);
    void *state = calloc(1, policy->state_size);
    struct interval_history history = {0};
    struct interval_question question = {.history = &history, .event_ticks = EVENT_TICKS};
    uint32_t quiet_until = 0;
    uint64_t late_saves = 0;
    for (; history.events < EVENTS; history.events++, question.since_checkpoint++) {
        history.rollbacks = history.events / events_per_rollback;
        if (question.since_checkpoint >= quiet_until &&
            policy->is_due(state, &question, &(struct interval_limits){0, affordable, 2.5},
                           &quiet_until)) {
            history.saves++;
            history.save_ticks += save_ticks;
            question.since_checkpoint = 0;
            late_saves += history.events >= EVENTS / 2;
        }
    }
    free(state);
    return EVENTS / 2.0 / (double)late_saves;
}

Test(adaptive, settles_at_the_square_root_rule)
{
    cr_assert_float_eq(settle(2 * EVENT_TICKS, 100, 1000), 20, 2);
    cr_assert_float_eq(settle(50 * EVENT_TICKS, 100, 1000), 100, 10);
    cr_assert_float_eq(settle(EVENT_TICKS / 10, 5, 1000), 1, 0.1);
}

Test(adaptive, without_rollbacks_stops_at_what_memory_affords)
{
    cr_assert_float_eq(settle(50 * EVENT_TICKS, UINT64_MAX, 300), 300, 1);
}

Test(adaptive, without_rollbacks_a_cheap_save_keeps_few_events)
{
    cr_assert_leq(settle(100, UINT64_MAX, 1000), 20);
    cr_assert_geq(settle(100, UINT64_MAX, 1000), 14);
}

Test(adaptive, a_dear_first_save_only_doubles_the_interval)
{
    const struct interval_policy *policy = interval_policy_for(INTERVAL_AUTO);
    void *state = calloc(1, policy->state_size);
    struct interval_history history = {.events = 4, .saves = 1, .save_ticks = 5000 * EVENT_TICKS};
    struct interval_question question = {&history, 4, 0, EVENT_TICKS, false};
    uint32_t quiet_until = 4;
    cr_assert(
        policy->is_due(state, &question, &(struct interval_limits){0, 1000, 2.5}, &quiet_until));
    cr_assert_eq(quiet_until, 8);
    free(state);
}

Test(adaptive, a_save_that_is_due_waits_for_an_event_that_may_be_undone)
{
    const struct interval_policy *policy = interval_policy_for(INTERVAL_AUTO);
    void *state = calloc(1, policy->state_size);
    struct interval_history history = {
        .events = 40, .rollbacks = 4, .saves = 1, .save_ticks = 2500};
    struct interval_question question = {&history, 4, 0, EVENT_TICKS, false};
    struct interval_limits limits = {0, 1000, 2.5};
    uint32_t quiet_until = 4;
    cr_assert(policy->is_due(state, &question, &limits, &quiet_until));

    question.since_checkpoint = 50;
    question.is_safe = true;
    cr_assert_not(policy->is_due(state, &question, &limits, &quiet_until));
    question.since_checkpoint = 100;
    cr_assert(policy->is_due(state, &question, &limits, &quiet_until), "it keeps too many events");
    question.since_checkpoint = 50;
    question.is_safe = false;
    cr_assert(policy->is_due(state, &question, &limits, &quiet_until));
    free(state);
}
