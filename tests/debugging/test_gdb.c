/* pagewarp run --gdb, core dumps, and the way from a failure's line to a breakpoint. */
#include "tests/debugging/debugging.h"

#include <stdio.h>

/* The commands are lines for printf. */
static struct run debug(const char *bug, const char *commands)
{
    return run_shell("printf \"run " FLAGS " >/dev/null\\n%s\" | BUG=%s " SETTINGS
                     "bin/pagewarp run --gdb -- " MODEL,
                     commands, bug);
}

Test(gdb, passes_our_faults_and_stops_in_the_frame_that_crashes)
{
    struct run run = debug("event", "info symbol \\$pc\\n");
    assert_out_contains(&run, "received signal SIGSEGV");
    assert_out_contains(&run, "tests/models/crashing.c");
    assert_out_contains(&run, "*wild = (int)state->hops");
    run_assert_err_contains(&run, "pagewarp: object 3 at time ");
    cr_assert_null(strstr(run.err, "pagewarp run --gdb"), "%s", run.err);
}

Test(gdb, stops_at_an_abort)
{
    struct run run = debug("abort", "backtrace\\n");
    assert_out_contains(&run, "received signal SIGABRT");
    assert_out_contains(&run, "ProcessEvent");
}

Test(gdb, lets_a_sound_run_end)
{
    struct run run = debug("none", "");
    assert_out_contains(&run, "exited normally");
    run_assert_err_contains(&run, "rollbacks undid");
}

Test(gdb, started_by_hand_gets_advice)
{
    struct run run = run_shell("BUG=none " SETTINGS "gdb -q -batch -ex \"set exec-wrapper env "
                               "LD_PRELOAD=$LIBPAGEWARP\" -ex run --args " MODEL);
    run_assert_err_contains(&run, "start it with `pagewarp run --gdb`");
}

Test(gdb, is_asked_for_by_name_if_missing)
{
    struct run run = run_shell("ln -s \"$(python3 -c 'import sys; print(sys.executable)')\" "
                               "$SCRATCH/python3; PATH=$SCRATCH bin/pagewarp run --gdb -- " MODEL);
    cr_assert_eq(run.status, 127);
    run_assert_err_contains(&run, "--gdb needs gdb");
}

/* gdb leaves out of a dump what the kernel does, and does not depend on where the kernel puts it.
 */
Test(core, holds_the_state_that_is_in_use_and_little_else)
{
    struct run run =
        debug("event", "print state->table\\ngenerate-core-file $SCRATCH/core\\nkill\\n"
                       "core-file $SCRATCH/core\\nprint \\$1[65535]\\n"
                       "shell test \\$(stat -c %%s $SCRATCH/core) -lt 500000000 && echo small\\n");
    assert_out_contains(&run, "$2 = 1003");
    assert_out_contains(&run, "small");
}

/* As docs/debugging.md tells it. */
Test(breakpoint, on_the_event_that_a_line_names)
{
    struct run failure = run_preloaded("BUG=event " SETTINGS MODEL);
    const char *line = strstr(failure.err, "pagewarp: object ");
    char object[16];
    char time[32];
    cr_assert(line != NULL &&
              sscanf(line, "pagewarp: object %15s at time %31[^,]", object, time) == 2);
    struct run run =
        run_shell("BUG=event gdb -q -batch -ex 'break ProcessEvent if me == %s && now > "
                  "%s * (1 - 1e-14)' -ex run -ex 'print state->hops' "
                  "--args " MODEL " | tail -n 1",
                  object, time);
    assert_out_contains(&run, "$1 = 19");
}
