/* Every crash that ends the run gets one line. */
#include "tests/debugging/debugging.h"

#include <signal.h>

static void assert_line(const char *bug, int status, const char *line)
{
    struct run run = run_preloaded(SETTINGS "PAGEWARP_LOG=quiet BUG=%s " MODEL, bug);
    cr_assert_eq(run.status, status, "status %d\n%s", run.status, run.err);
    run_assert_err_contains(&run, line);
    cr_assert_null(strstr(strstr(run.err, "pagewarp: ") + 1, "pagewarp: "), "%s", run.err);
    run_free(&run);
}

Test(crashes, in_an_event)
{
    assert_line("event", 128 + SIGSEGV, ", event type 1: Segmentation fault (SIGSEGV)");
}

Test(crashes, that_the_models_handler_passes_on)
{
    assert_line("handled", 128 + SIGSEGV, ", event type 1: Segmentation fault (SIGSEGV)");
}

Test(crashes, in_a_replay)
{
    assert_line("replay PAGEWARP_END_TIME=1000 PAGEWARP_INTERVAL=500", 1, "when it was run again");
}

Test(crashes, in_an_exit_handler)
{
    assert_line("exit", 128 + SIGSEGV, "outside any event: Segmentation fault (SIGSEGV)");
}

Test(crashes, in_a_thread_of_the_models)
{
    assert_line("thread", 128 + SIGSEGV, "in another thread: Segmentation fault (SIGSEGV)");
}

Test(crashes, by_a_signal_from_outside)
{
    assert_line("quit", 128 + SIGQUIT, "a signal from outside ends the run: Quit (SIGQUIT)");
}
