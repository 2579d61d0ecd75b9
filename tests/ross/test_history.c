/* The part of the ROSS adapter that needs no ROSS. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <signal.h>
#include <string.h>

#define PROGRAM "tests/programs/history"

static void assert_detours_leave_no_trace(const char *settings)
{
    struct run plain = run_sequential(PROGRAM " plain");
    struct run run = run_preloaded("%s " PROGRAM " detours", settings);
    cr_assert_eq(plain.status, 0);
    run_assert_same(&plain, &run);
    run_assert_err_contains(&run, "reversed=");
    cr_assert(!strstr(run.err, "reversed=0") && !strstr(run.err, "failures=0"), "%s", run.err);
    run_free(&plain);
    run_free(&run);
}

Test(history, reversed_events_leave_no_trace_in_any_mode)
{
    assert_detours_leave_no_trace("PAGEWARP_MODE=auto");
    assert_detours_leave_no_trace("PAGEWARP_MODE=buddy PAGEWARP_INTERVAL=7");
    assert_detours_leave_no_trace("PAGEWARP_MODE=page PAGEWARP_INTERVAL=1");
    assert_detours_leave_no_trace("PAGEWARP_MODE=full PAGEWARP_INTERVAL=500");
}

Test(history, a_rollback_of_several_events_is_one_restore)
{
    struct run run = run_preloaded("PAGEWARP_INTERVAL=4 " PROGRAM " ten");
    cr_assert_eq(run.status, 0);
    run_assert_err_contains(&run, "reversed=4 restores=1 replayed=2 ");
    run_free(&run);
}

Test(history, a_committed_crash_ends_the_process_after_the_earlier_output)
{
    struct run plain = run_sequential(PROGRAM " plain");
    struct run run = run_preloaded(PROGRAM " crash");
    cr_assert_eq(run.status, 128 + SIGSEGV);
    run_assert_err_contains(&run, "LP 7 failed in its event at time 4");
    const char *fifth_line = plain.out;
    for (int line = 0; line < 4; line++)
        fifth_line = strchr(fifth_line, '\n') + 1;
    cr_assert_eq(strncmp(run.out, plain.out, (size_t)(fifth_line - plain.out)), 0);
    run_free(&plain);
    run_free(&run);
}

static void assert_refused(struct run run, const char *cause)
{
    cr_assert_eq(run.status, 1);
    run_assert_err_contains(&run, cause);
    run_free(&run);
}

Test(history, a_handler_that_does_not_repeat_itself_is_reported)
{
    assert_refused(run_preloaded("PAGEWARP_INTERVAL=100 " PROGRAM " global"),
                   "LP 7 acted differently when its event at time 4");
}

Test(history, state_that_may_be_undone_cannot_be_changed_for_good)
{
    assert_refused(run_preloaded(PROGRAM " uncommitted"), "may still be undone");
}

Test(history, the_missing_preload_is_named)
{
    assert_refused(run_sequential(PROGRAM " detours"), "LD_PRELOAD");
}
