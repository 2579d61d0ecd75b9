/* The governor on imagined machines, whose time passes only when asked. */
#include "sim/engine/governor/governor.h"
#include "sim/engine/random.h"

#include <criterion/criterion.h>
#include <math.h>

#define STEP_SECONDS 0.0005
#define BASE_RATE 1e6

struct world {
    unsigned cores;
    double (*rate)(unsigned workers, double seconds); /* as a multiple of BASE_RATE */
    double start_seconds;                             /* in which new workers run nothing */
    double noise;                                     /* of each step's rate, either way */
};

struct outcome {
    double lost; /* seconds, against running in turn; a gain is negative */
    double share_of_best;
    unsigned workers; /* that ran longest */
};

static double best_rate(const struct world *world, double seconds)
{
    double best = world->rate(0, seconds);
    for (unsigned workers = 2; workers <= world->cores; workers *= 2)
        best = fmax(best, world->rate(workers, seconds));
    return best;
}

/* Only the time from `from` on counts. */
static struct outcome play(struct world world, double from, double until)
{
    struct governor governor;
    governor_begin(&governor,
                   &(struct governor_start){world.cores, world.cores, 0, world.start_seconds, 0});
    struct random_stream dice = random_stream_for(world.cores, 0);
    struct outcome outcome = {0};
    unsigned steps[129] = {0};
    double events = 0;
    double running_at = 0;
    for (unsigned step = 0; step * STEP_SECONDS < until; step++) {
        double seconds = step * STEP_SECONDS;
        unsigned workers = governor_workers(&governor);
        double rate = seconds < running_at ? 0 : world.rate(workers, seconds);
        events +=
            rate * BASE_RATE * STEP_SECONDS * (1 + world.noise * (2 * random_uniform(&dice) - 1));
        if (seconds >= from) {
            outcome.lost += STEP_SECONDS * (1 - rate / world.rate(0, seconds));
            outcome.share_of_best +=
                STEP_SECONDS * rate / best_rate(&world, seconds) / (until - from);
            outcome.workers = ++steps[workers] > steps[outcome.workers] ? workers : outcome.workers;
        }
        if (!governor_observe(&governor, seconds + STEP_SECONDS, events))
            running_at = seconds + (governor_workers(&governor) > 0 ? world.start_seconds : 0);
    }
    return outcome;
}

#define RATE(name, expression)                                                                     \
    static double name(unsigned workers, double seconds)                                           \
    {                                                                                              \
        (void)seconds;                                                                             \
        return expression;                                                                         \
    }

RATE(scaling, workers == 0 ? 1 : 0.9 * workers)
RATE(hopeless, workers == 0 ? 1 : 0.03)
RATE(nearly_level, workers == 0 ? 1 : 0.85)
RATE(best_on_eight, workers == 0 ? 1 : workers <= 8 ? 0.8 * workers : 51.2 / workers)
RATE(best_on_two, workers == 0 ? 1 : workers == 2 ? 1.6 : 0.2)
RATE(neighbour_for_a_while, workers == 0 ? 1 : seconds > 2 && seconds < 5 ? 0.2 : 1.8)
RATE(light_after_heavy, seconds < 2 ? scaling(workers, 0) / 40 : workers == 0 ? 1 : 0.1)
RATE(cold_start, fmin(1, pow(1.5, seconds / 0.001) / 1000) * (workers == 0 ? 1 : 0.25))
RATE(bursty, (fmod(seconds * 131, 1) < 0.2 ? 4.6 : 0.1) * (workers == 0 ? 1 : 0.5))
RATE(hiccups, workers == 0 ? 1 : fmod(seconds, 0.25) > 0.24 ? 0 : 1.4)

Test(governor, keeps_workers_that_pay)
{
    struct outcome outcome = play((struct world){2, scaling, 0.002, 0.3}, 0, 3);
    cr_assert_gt(outcome.share_of_best, 0.97, "%g", outcome.share_of_best);
}

Test(governor, a_run_of_any_length_loses_little_to_workers_that_do_not_pay)
{
    const double starts[] = {0.001, 0.005, 0.05, 0.5};
    const double lengths[] = {0.004, 0.02, 0.1, 0.33, 1, 3, 30};
    for (size_t start = 0; start < 4; start++) {
        for (size_t length = 0; length < 7; length++) {
            double most = fmax(0.025, 0.08 * lengths[length]);
            struct world world = {2, hopeless, starts[start], 0.3};
            cr_assert_lt(play(world, 0, lengths[length]).lost, most, "%zu %zu", start, length);
            world.rate = nearly_level;
            cr_assert_lt(play(world, 0, lengths[length]).lost, most, "%zu %zu", start, length);
        }
    }
}

Test(governor, a_very_short_run_never_tries)
{
    cr_assert_eq(play((struct world){2, hopeless, 0.001, 0}, 0, 0.005).lost, 0);
}

Test(governor, saves_up_for_a_dear_start)
{
    cr_assert_gt(play((struct world){2, scaling, 0.05, 0.1}, 2, 10).share_of_best, 0.93);
}

Test(governor, finds_the_best_of_many_choices)
{
    cr_assert_gt(play((struct world){64, scaling, 0.004, 0.1}, 0.05, 3).share_of_best, 0.93);
    cr_assert_eq(play((struct world){64, best_on_eight, 0.004, 0.1}, 1, 3).workers, 8);
    cr_assert_eq(play((struct world){64, best_on_two, 0.004, 0.1}, 1, 3).workers, 2);
}

Test(governor, follows_a_neighbour_within_a_second)
{
    struct world world = {2, neighbour_for_a_while, 0.002, 0.3};
    cr_assert_lt(play(world, 2, 5).lost, 0.1);
    cr_assert_gt(play(world, 5.9, 6.5).share_of_best, 0.95);
}

Test(governor, doubts_workers_whose_rate_has_risen)
{
    cr_assert_lt(play((struct world){2, light_after_heavy, 0.002, 0.1}, 2, 3).lost, 0.08);
}

Test(governor, is_not_fooled_by_a_cold_start)
{
    cr_assert_lt(play((struct world){2, cold_start, 0.001, 0.1}, 0, 0.5).lost, 0.03);
}

Test(governor, is_not_fooled_by_bursts)
{
    cr_assert_lt(play((struct world){2, bursty, 0.002, 0.1}, 0, 5).lost, 0.25);
}

Test(governor, rides_out_a_visit_of_the_scheduler)
{
    cr_assert_lt(play((struct world){2, hiccups, 0.002, 0.1}, 0, 3).lost, -0.32 * 3);
}

Test(governor, gives_up_when_told)
{
    struct governor governor;
    governor_begin(&governor, &(struct governor_start){2, 2, 0, 0.001, 0});
    double events = 0;
    for (unsigned step = 1; step <= 100; step++) {
        events += 1000 * scaling(governor_workers(&governor), 0);
        (void)governor_observe(&governor, step * 0.001, events);
    }
    cr_assert_eq(governor_workers(&governor), 2);
    governor_give_up(&governor, 0.1, events);
    cr_assert_eq(governor_workers(&governor), 0);
}
