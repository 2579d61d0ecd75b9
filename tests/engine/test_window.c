/* The window of optimism, told of waits and waste that never happened. */
#include "sim/engine/warp/window.h"

#include <criterion/criterion.h>

#define EVENT_MICROSECONDS 0.1
enum { PERIOD_EVENTS = 20000 };

static struct window window;
static struct window_tally tally;

static void start(void)
{
    window_init(&window, 200);
}

static void finish(void)
{
    window_release(&window);
}

TestSuite(window, .init = start, .fini = finish);

static void pass_period(unsigned waits, uint64_t undone, double event_microseconds)
{
    for (unsigned wait = 0; wait < waits; wait++)
        window_count_wait(&window, 0, 1, event_microseconds);
    tally.events += PERIOD_EVENTS;
    tally.undone += undone;
    window_tune(&window, &tally, event_microseconds);
}

Test(window, admits_its_size_in_events_beyond_the_horizon)
{
    window.horizon = 10;
    unsigned beyond = 0;
    for (unsigned time = 1; window_admits(&window, time); time++) {
        window_record(&window, time);
        beyond += time > 10;
    }
    cr_assert_eq(beyond, 100);
    cr_assert(window_admits(&window, 9.5), "a straggler is never held up");
    window.horizon = 11;
    cr_assert(window_admits(&window, 1e9));
}

Test(window, admits_events_behind_those_that_were_undone)
{
    window.horizon = 10;
    for (unsigned time = 50; window_admits(&window, time); time++)
        window_record(&window, time);
    cr_assert(window_admits(&window, 20));
    cr_assert_not(window_admits(&window, 50), "events at one time would have no bound");
}

Test(window, settles_where_waiting_and_waste_meet)
{
    for (unsigned period = 0; period < 300; period++)
        pass_period(100000 / window.size, 6 * (uint64_t)window.size, EVENT_MICROSECONDS);
    /* 6 * 100000 / size = 0.6 * size */
    cr_assert(window.size > 700 && window.size < 1400, "%u", window.size);
}

Test(window, stays_within_its_bounds)
{
    for (unsigned period = 0; period < 50; period++)
        pass_period(100, 0, EVENT_MICROSECONDS);
    cr_assert_eq(window.size, WINDOW_MOST_EVENTS);
    pass_period(100, 0, 4);
    cr_assert_eq(window.size, 1000, "four milliseconds of events");
    for (unsigned period = 0; period < 200; period++)
        pass_period(0, PERIOD_EVENTS / 2, EVENT_MICROSECONDS);
    cr_assert_eq(window.size, 1);
}

Test(window, does_not_count_a_wait_for_a_worker_that_has_lost_its_core)
{
    window_count_wait(&window, 0, 10000, EVENT_MICROSECONDS);
    cr_assert_lt(window.waited_since, 20);
}

Test(window, waits_for_enough_to_judge_by)
{
    window_count_wait(&window, 0, 5, EVENT_MICROSECONDS);
    tally.events = 50;
    window_tune(&window, &tally, EVENT_MICROSECONDS);
    cr_assert_eq(window.size, 100);
}

Test(window, a_batch_is_short_in_time_and_a_small_part_of_the_window)
{
    cr_assert_eq(window_batch(&window, 100, false), 1);
    cr_assert_eq(window_batch(&window, 1, false), 8);
    cr_assert_eq(window_batch(&window, 0.01, false), 25);
    cr_assert_eq(window_batch(&window, 0.0625, true), 128);
}
