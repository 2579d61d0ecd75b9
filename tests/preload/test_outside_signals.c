/* A signal from outside belongs to no event, and a thread's modes and mask to all of them. */
#include "tests/preload/cases.h"

#include "base/compiler.h"

#include <stdio.h>
#include <string.h>

#define ENDLESS "PAGEWARP_END_TIME=1e15 "
#define CHECKED "PAGEWARP_CHECK=on"
#define LAST_WORDS "time is up\n"

static void assert_counts_all(const char *way)
{
    struct run run = cases_run("outside_signals", ENDLESS "SILENT=1 CASE=counting", way);
    cr_assert(run.status == 0, "%s: status %d\n%s", way, run.status, run.out);
    cr_assert_str_eq(run.out, "........................................");
    cr_assert(strcmp(way, CHECKED) == 0 || run_stat(&run, "rollbacks") > 0);
    run_free(&run);
}

Test(outside_signals, each_handler_runs_once_and_in_order_and_events_see_its_flag)
{
    for (size_t way = 0; way < COUNT_OF(cases_ways); way++)
        assert_counts_all(cases_ways[way]);
    assert_counts_all(CHECKED);
}

/* Takes the first line that holds the text out of the output, from the text on. */
static bool cut(struct run *run, const char *text)
{
    char *start = strstr(run->out, text);
    if (start != NULL)
        memmove(start, strchr(start, '\n') + 1, strlen(strchr(start, '\n')));
    return start != NULL;
}

/* The timer starts in object 0's thirtieth event, so all output before that is committed. */
static struct run assert_ends_with_output_kept(const char *settings, const char *way)
{
    struct run run = cases_run("outside_signals", settings, way);
    cr_assert(run.status == 3, "%s %s: status %d", settings, way, run.status);
    cr_assert(cut(&run, LAST_WORDS) && !cut(&run, LAST_WORDS), "%s %s", settings, way);
    (void)cut(&run, "pagewarp: ");
    struct run expected =
        run_shell("CASE=unharmed tests/models/outside_signals -p 8 | head -c %zu", strlen(run.out));
    cr_assert(expected.out_size > 1000, "%s %s: %zu bytes", settings, way, expected.out_size);
    cr_assert(strcmp(expected.out, run.out) == 0, "%s %s: the output differs", settings, way);
    run_free(&expected);
    return run;
}

static void assert_ends_in_each_way(const char *settings)
{
    for (size_t way = 0; way < COUNT_OF(cases_ways); way++) {
        struct run run = assert_ends_with_output_kept(settings, cases_ways[way]);
        run_free(&run);
    }
}

Test(outside_signals, a_handler_ends_the_run_with_the_committed_output_kept)
{
    assert_ends_in_each_way(ENDLESS "CASE=alarm");
    assert_ends_in_each_way(ENDLESS "CASE=processor_time");
    assert_ends_in_each_way(ENDLESS "CASE=signal_of_crashes");
}

Test(outside_signals, exit_in_a_handler_flushes_and_writes_the_statistics)
{
    struct run run =
        assert_ends_with_output_kept(ENDLESS "CASE=buffered_alarm FLUSHES=1", cases_ways[1]);
    cr_assert(run_stat(&run, "rollbacks") > 0);
}

CASE_TEST(outside_signals, waiting_for_a_flag)
CASE_TEST(outside_signals, raising)
CASE_TEST(outside_signals, rounding_set_by_events)
CASE_TEST(outside_signals, rounding_set_by_init)
CASE_TEST(outside_signals, blocking_for_good)
CASE_TEST(outside_signals, threads_locale)
