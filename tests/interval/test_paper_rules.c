/* The three rules of Quaglia's paper, against sequences worked out from its formulas. */
#include "sim/techniques/interval/interval.h"

#include <criterion/criterion.h>
#include <stdlib.h>

struct subject {
    const struct interval_policy *policy;
    void *state;
    struct interval_history history;
    struct interval_limits limits;
};

/* What a period adds to the history, and the interval or alpha that must follow. */
struct step {
    struct interval_history period;
    double expected;
};

static struct subject subject;

static void begin(enum interval_kind kind)
{
    subject = (struct subject){.policy = interval_policy_for(kind), .limits.affordable = 1000};
    subject.state = calloc(1, subject.policy->state_size);
}

static void end(void)
{
    free(subject.state);
}

TestSuite(paper_rules, .fini = end);

static bool ask(uint32_t since_checkpoint, double advance)
{
    struct interval_question question = {&subject.history, since_checkpoint, advance, 100, false};
    uint32_t quiet_until = 0;
    return subject.policy->is_due(subject.state, &question, &subject.limits, &quiet_until);
}

static void pass(const struct interval_history *period)
{
    subject.history.events += period->events;
    subject.history.rollbacks += period->rollbacks;
    subject.history.saves += period->saves;
    subject.history.save_ticks += period->save_ticks;
    subject.history.coasted_events += period->coasted_events;
    subject.history.coast_ticks += period->coast_ticks;
}

static uint32_t interval(void)
{
    uint32_t events = 0;
    while (!ask(events, 1))
        events++;
    return events;
}

static void assert_intervals(const struct step *steps, size_t count)
{
    cr_assert_eq(interval(), 1);
    for (size_t index = 0; index < count; index++) {
        pass(&steps[index].period);
        uint32_t found = interval();
        cr_assert_eq(found, steps[index].expected, "after period %zu: %u", index, found);
    }
}

/* Periods read: events, rollbacks, saves, their ticks, coasted events, their ticks. */

Test(paper_rules, ronngren_ayani_climbs_to_15_without_rollbacks)
{
    /* 0.6 * 1 + 6 = 6.6, then 10.2, 12.6, 13.8, 14.4 and 15, each rounded up. */
    static const uint32_t expected[] = {7, 11, 13, 14, 15, 15};
    begin(INTERVAL_RONNGREN_AYANI);
    for (size_t index = 0; index < COUNT_OF(expected); index++) {
        pass(&(struct interval_history){500, 0, 50, 5000, 0, 0});
        cr_assert_eq(interval(), expected[index]);
    }
}

Test(paper_rules, ronngren_ayani_follows_its_optimum)
{
    static const struct step steps[] = {
        {{499, 9, 499, 49900, 0, 0}, 1},      /* the period is not over */
        {{1, 1, 1, 100, 0, 0}, 5},            /* sqrt(2 * 50 * 100 / 100) = 10; 0.6 + 4 */
        {{500, 10, 100, 10000, 20, 8000}, 5}, /* sqrt(2 * 50 * 100 / 400) = 5; 3 + 2 */
        {{500, 1, 100, 10000, 2, 200}, 9},    /* sqrt(1000) is cut to 15; 3 + 6 */
        {{500, 50, 50, 500, 100, 10000}, 7},  /* sqrt(2 * 10 * 10 / 100) -> 2; 5.4 + 0.8 */
        {{200, 100, 30, 750, 90, 9000}, 5},   /* cut short; sqrt(2 * 2 * 25 / 100) = 1; 4.2 + 0.4 */
    };
    begin(INTERVAL_RONNGREN_AYANI);
    assert_intervals(steps, COUNT_OF(steps));
}

Test(paper_rules, fleischmann_wilsey_turns_round_when_the_cost_rises)
{
    static const struct step steps[] = {
        {{499, 5, 499, 900, 0, 0}, 1},   {{1, 0, 1, 100, 0, 0}, 2}, /* cost 1000 */
        {{500, 5, 250, 500, 5, 100}, 3},                            /* 600 */
        {{500, 5, 166, 400, 9, 200}, 4},                            /* 600 is no rise */
        {{500, 5, 125, 300, 9, 400}, 3},                            /* 700: turn */
        {{500, 5, 166, 400, 9, 250}, 2},                            /* 650: go on */
        {{500, 5, 250, 500, 5, 100}, 1},                            /* 600 */
        {{500, 5, 500, 550, 0, 0}, 1},                              /* 550: at the floor */
        {{500, 5, 500, 900, 0, 0}, 2},                              /* 900: turn */
    };
    begin(INTERVAL_FLEISCHMANN_WILSEY);
    assert_intervals(steps, COUNT_OF(steps));
}

Test(paper_rules, fleischmann_wilsey_jumps_to_30_while_nothing_rolls_back)
{
    static const struct step steps[] = {
        {{500, 0, 500, 1000, 0, 0}, 30},
        {{500, 0, 17, 2000, 0, 0}, 30},
        {{500, 1, 17, 30, 9, 70}, 30},
        {{500, 4, 17, 30, 50, 400}, 29},
    };
    begin(INTERVAL_FLEISCHMANN_WILSEY);
    assert_intervals(steps, COUNT_OF(steps));
}

/* The probes come in pairs whose mean is the mean advance, so that they do not move it. */
static bool saves_before(double advance, double mean)
{
    bool is_due = ask(1, advance);
    (void)ask(1, 2 * mean - advance);
    return is_due;
}

Test(paper_rules, event_history_moves_alpha_by_its_rule)
{
    static const struct step steps[] = {
        {{500, 5, 500, 1000, 0, 0}, 0.05}, /* the first period always raises it */
        {{500, 5, 400, 800, 5, 100}, 0.10},
        {{500, 5, 300, 600, 9, 300}, 0.15}, /* an equal cost is no rise */
        {{500, 5, 200, 400, 9, 600}, 0.10}, /* a rise turns it */
        {{500, 5, 300, 600, 9, 350}, 0.05},
        {{500, 5, 400, 800, 5, 200}, 0.10}, /* and turns it again */
        {{500, 0, 34, 68, 0, 0}, 0.15},     /* 34 saves are a fifteenth of 500 */
        {{500, 0, 33, 66, 0, 0}, 0.10},     /* 33 are not */
        {{500, 0, 33, 65, 0, 0}, 0.05},
        {{500, 0, 33, 64, 0, 0}, 0},
        {{500, 0, 33, 63, 0, 0}, 0.05}, /* it rises from 0 whatever the cost */
    };
    const double mean = 8;
    begin(INTERVAL_EVENT_HISTORY);
    cr_assert(saves_before(0, mean));
    for (size_t index = 0; index < COUNT_OF(steps); index++) {
        pass(&steps[index].period);
        double threshold = steps[index].expected * mean;
        cr_assert(saves_before(threshold + 0.01, mean), "after period %zu", index);
        if (threshold > 0)
            cr_assert_not(saves_before(threshold - 0.01, mean), "after period %zu", index);
    }
}

Test(paper_rules, event_history_takes_the_mean_of_all_earlier_periods)
{
    begin(INTERVAL_EVENT_HISTORY);
    for (unsigned event = 0; event < 1000; event++) {
        (void)ask(1, event < 500 ? 10 : 30);
        pass(&(struct interval_history){.events = 1, .saves = 1});
    }
    /* Alpha is 0.1 and the mean 20. The mean stands still within a period. */
    cr_assert(ask(1, 1e6));
    cr_assert(ask(1, 2.01));
    cr_assert_not(ask(1, 1.99));
}

Test(paper_rules, none_exceeds_what_memory_affords)
{
    static const enum interval_kind kinds[] = {INTERVAL_RONNGREN_AYANI, INTERVAL_FLEISCHMANN_WILSEY,
                                               INTERVAL_EVENT_HISTORY};
    for (size_t index = 0; index < COUNT_OF(kinds); index++) {
        end();
        begin(kinds[index]);
        subject.limits.affordable = 3;
        (void)ask(1, 1);
        pass(&(struct interval_history){500, 0, 500, 1000, 0, 0});
        cr_assert_not(ask(2, 0));
        cr_assert(ask(3, 0));
    }
}
