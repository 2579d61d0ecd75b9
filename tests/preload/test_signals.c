/* A model keeps its own handlers and masks, and gets its own faults. */
#include "tests/preload/cases.h"

Test(own_signals, probing)
{
    cases_assert_same("own_signals", "PAGEWARP_SHARED=faulting,way_back CASE=probing", 0);
}

CASE_TEST(own_signals, blocked_from_the_start)
CASE_TEST(own_signals, blocked_in_events)

Test(own_signals, a_crash_reaches_the_models_handler)
{
    cases_assert_same("own_signals", "CASE=handler_in_init", 3);
    cases_assert_same("own_signals", "CASE=handler_before_main", 3);
}

Test(own_signals, the_watchdog_sends_one_signal_at_a_time)
{
    struct run run =
        cases_run("own_signals", "LD_BIND_NOW=1 CASE=counting_alarms SILENT=1", cases_ways[0]);
    cr_assert_str_eq(run.out, "alarms: 1\n");
}
