/* The governor on imagined machines, whose time passes only when asked. */
#include "sim/engine/governor/governor.h"
#include "sim/engine/random.h"

#include <criterion/criterion.h>
#include <math.h>

#define STEP_SECONDS 0.0005

struct world {
    unsigned cores;
    double (*gain)(unsigned workers, double seconds);
    double (*cost)(double seconds); /* of an event in sequence */
    double start_seconds;           /* in which new workers run nothing */
    double underestimate;           /* the governor expects that many times less, if set */
    bool loses_cores;               /* events seem to take all the time that is lost */
    bool saves_at_start;            /* the start goes into first checkpoints, which are timed */
};

struct outcome {
    double lost; /* seconds, against running in turn; a gain is negative */
    double share_of_best;
    unsigned workers; /* that ran longest */
    double estimate_error;
};

static double price;

static double price_of(void)
{
    return price;
}

static double gain_of(const struct world *world, unsigned workers, double seconds)
{
    return workers == 0 ? 1 : world->gain(workers, seconds);
}

static double best_gain(const struct world *world, double seconds)
{
    double best = 1;
    for (unsigned workers = 2; workers <= world->cores; workers *= 2)
        best = fmax(best, world->gain(workers, seconds));
    return best;
}

/* A worker adds 200 ns to an event, so the cheapest keep it busy without gaining anything. */
static void advance(const struct world *world, struct progress *now, unsigned workers, double worth)
{
    double events = worth / world->cost(now->seconds);
    now->seconds += STEP_SECONDS;
    now->events += events;
    double busy = fmin(1.05 * worth + 200e-9 * events, workers * STEP_SECONDS);
    double stolen = world->loses_cores ? workers * STEP_SECONDS - busy : 0;
    now->event_seconds += busy + stolen;
    now->stolen_seconds += stolen;
}

/* Only the time from `from` on counts. */
static struct outcome play(struct world world, double from, double until)
{
    struct governor governor;
    price = fmax(world.start_seconds / fmax(world.underestimate, 1), 0.003);
    governor_begin(&governor, &(struct governor_start){world.cores, world.cores, 0, price_of});
    struct random_stream dice = random_stream_for(world.cores, 0);
    struct outcome outcome = {0};
    struct progress now = {0};
    unsigned steps[129] = {0};
    double worth = 0;
    double running_at = 0;
    while (now.seconds < until) {
        unsigned workers = governor_workers(&governor);
        /* Half of the start passes before the first round, and half on the first checkpoints. */
        double gain = now.seconds < running_at ? 0 : gain_of(&world, workers, now.seconds);
        if (now.seconds >= from) {
            outcome.lost += STEP_SECONDS * (1 - gain);
            outcome.share_of_best +=
                STEP_SECONDS * gain / best_gain(&world, now.seconds) / (until - from);
            outcome.workers = ++steps[workers] > steps[outcome.workers] ? workers : outcome.workers;
        }
        now.first_save_seconds +=
            world.saves_at_start && now.seconds < running_at ? STEP_SECONDS : 0;
        worth += gain * STEP_SECONDS;
        advance(&world, &now, workers, gain * STEP_SECONDS * (0.9 + 0.2 * random_uniform(&dice)));
        if (now.seconds < running_at - world.start_seconds / 2 ||
            !governor_is_due(&governor, now.seconds))
            continue;
        governor_observe(&governor, &now);
        if (governor_workers(&governor) == workers)
            continue;
        if (workers > 0)
            governor_note_stop(&governor, &now);
        running_at = now.seconds + (governor_workers(&governor) > 0 ? world.start_seconds : 0);
    }
    outcome.estimate_error = fabs(governor.worth / worth - 1);
    return outcome;
}

#define GAIN(name, expression)                                                                     \
    static double name(unsigned workers, double seconds)                                           \
    {                                                                                              \
        (void)workers;                                                                             \
        (void)seconds;                                                                             \
        return expression;                                                                         \
    }

GAIN(scaling, 0.9 * workers)
GAIN(modest, 1.3)
GAIN(hopeless, 0.03)
GAIN(poor, 0.4)
GAIN(nearly_level, 0.85)
GAIN(best_on_eight, workers <= 8 ? 0.8 * workers : 51.2 / workers)
GAIN(best_on_two, workers == 2 ? 1.6 : 0.2)
GAIN(neighbour_for_a_while, seconds > 2 && seconds < 5 ? 0.2 : 1.8)
GAIN(good_then_poor, seconds < 2 ? 1.8 : 0.4)
GAIN(hiccups, fmod(seconds, 0.25) > 0.24 ? 0 : 1.4)

#define COST(name, expression)                                                                     \
    static double name(double seconds)                                                             \
    {                                                                                              \
        (void)seconds;                                                                             \
        return expression;                                                                         \
    }

COST(cheap, 50e-9)
COST(brief, 300e-9)
COST(dear, 4e-6)
COST(dear_then_cheap, seconds < 2 ? 4e-6 : 50e-9)
COST(cold_start, 50e-9 * fmax(1, 1000 / pow(1.5, seconds / 0.001)))
COST(growing, 1e-6 + 30e-6 * seconds)
COST(sweeps, fmod(seconds, 0.08) < 0.06 ? 300e-6 : 0.5e-6)

#define WORLD(...) ((struct world){.cores = 2, .start_seconds = 0.002, __VA_ARGS__})

static void expect_share(struct world world, double from, double until, double least)
{
    double share = play(world, from, until).share_of_best;
    cr_assert_gt(share, least, "%g of the best", share);
}

static void expect_loss(struct world world, double from, double until, double most)
{
    double lost = play(world, from, until).lost;
    cr_assert_lt(lost, most, "lost %g s of %g", lost, until - from);
}

Test(governor, keeps_workers_that_pay_whatever_events_cost)
{
    expect_share(WORLD(.gain = scaling, .cost = dear), 0, 1, 0.98);
    expect_share(WORLD(.gain = scaling, .cost = growing), 0, 1, 0.98);
    expect_share(WORLD(.gain = scaling, .cost = sweeps), 0, 1, 0.97);
    expect_share(WORLD(.gain = modest, .cost = brief), 0, 1, 0.97);
}

Test(governor, a_run_of_any_length_loses_little_to_workers_that_do_not_pay)
{
    const double starts[] = {0.001, 0.005, 0.05, 0.5};
    const double lengths[] = {0.004, 0.02, 0.1, 0.33, 1, 3, 30};
    for (size_t start = 0; start < 4; start++) {
        for (size_t length = 0; length < 7; length++) {
            double most = fmax(0.025, 0.08 * lengths[length]);
            struct world world = {2, hopeless, cheap, starts[start], 0, false, false};
            expect_loss(world, 0, lengths[length], most);
            world.gain = nearly_level;
            expect_loss(world, 0, lengths[length], most);
        }
    }
}

Test(governor, comes_close_to_the_sequential_speed_where_workers_lose)
{
    expect_share(WORLD(.gain = hopeless, .cost = dear), 0, 1, 0.95);
    expect_share(WORLD(.gain = poor, .cost = cheap), 0, 1, 0.95);
    expect_share(WORLD(.gain = poor, .cost = sweeps), 0, 5, 0.92);
    expect_share(WORLD(.gain = poor, .cost = dear, .loses_cores = true), 0, 1, 0.95);
}

Test(governor, a_very_short_run_never_tries)
{
    cr_assert_eq(play(WORLD(.gain = hopeless, .cost = dear), 0, 0.004).lost, 0);
}

Test(governor, pays_for_a_dear_start_early_where_events_are_long)
{
    expect_share((struct world){2, scaling, dear, 0.05, 0, false, false}, 0, 2, 0.94);
    expect_share((struct world){2, scaling, brief, 0.05, 0, false, false}, 2, 10, 0.93);
}

Test(governor, gets_past_a_start_that_is_dearer_than_expected)
{
    expect_share((struct world){2, scaling, dear, 0.04, 10, false, false}, 10, 12, 0.95);
}

Test(governor, does_not_give_up_over_first_checkpoints_that_are_dearer_than_expected)
{
    struct world world = {2, scaling, dear, 0.04, 10, false, true};
    expect_share(world, 0.1, 1, 0.98);
    world.gain = hopeless;
    expect_loss(world, 0, 2, 0.08 * 2);
}

Test(governor, finds_the_best_of_many_choices)
{
    expect_share((struct world){64, scaling, dear, 0.004, 0, false, false}, 0.05, 3, 0.93);
    cr_assert_eq(
        play((struct world){64, best_on_eight, dear, 0.004, 0, false, false}, 1, 3).workers, 8);
    cr_assert_eq(play((struct world){64, best_on_two, dear, 0.004, 0, false, false}, 1, 3).workers,
                 2);
}

Test(governor, follows_a_neighbour_within_a_second)
{
    struct world world = WORLD(.gain = neighbour_for_a_while, .cost = dear);
    expect_loss(world, 2, 5, 0.15);
    expect_share(world, 5.9, 6.5, 0.95);
}

Test(governor, doubts_workers_whose_events_have_become_cheap)
{
    expect_loss(WORLD(.gain = good_then_poor, .cost = dear_then_cheap), 2, 3, 0.1);
}

Test(governor, is_not_fooled_by_a_cold_start)
{
    expect_loss(WORLD(.gain = poor, .cost = cold_start), 0, 0.5, 0.04);
}

Test(governor, rides_out_a_visit_of_the_scheduler)
{
    expect_loss(WORLD(.gain = hiccups, .cost = dear), 0, 3, -0.32 * 3);
}

Test(governor, estimates_the_gain_closely)
{
    cr_assert_lt(play(WORLD(.gain = scaling, .cost = dear), 0, 1).estimate_error, 0.05);
    cr_assert_lt(play(WORLD(.gain = modest, .cost = brief), 0, 1).estimate_error, 0.1);
    cr_assert_lt(play(WORLD(.gain = scaling, .cost = growing), 0, 1).estimate_error, 0.25);
}

Test(governor, gives_up_when_told)
{
    struct governor governor;
    struct world world = WORLD(.gain = scaling, .cost = dear);
    struct progress now = {0};
    price = 0.001;
    governor_begin(&governor, &(struct governor_start){2, 2, 0, price_of});
    while (now.seconds < 0.1) {
        unsigned workers = governor_workers(&governor);
        advance(&world, &now, workers, gain_of(&world, workers, 0) * STEP_SECONDS);
        governor_observe(&governor, &now);
    }
    cr_assert_eq(governor_workers(&governor), 2);
    governor_give_up(&governor);
    cr_assert_eq(governor_workers(&governor), 0);
}
