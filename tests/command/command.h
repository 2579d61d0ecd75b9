/* Runs a script in a scratch folder, with the pagewarp command on the PATH. $RELAY is a small
 * model, $SCRIPTED stands in for one, and $FIXTURE is a statistics file of format version 1. */
#pragma once

#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

static inline struct run run_script(int status, const char *script)
{
    struct run run = run_shell("export PATH=\"$PWD/bin:$PATH\" RELAY=\"$PWD/tests/models/relay\" "
                               "SCRIPTED='" SOURCE_DIR "/tests/command/scripted_model.sh' "
                               "FIXTURE='" SOURCE_DIR
                               "/tests/command/statistics-v1.json'; cd \"$SCRATCH\"; set -e\n%s",
                               script);
    cr_assert_eq(run.status, status, "%s\nstatus %d\n%.2000s%.2000s", script, run.status, run.out,
                 run.err);
    cr_assert_null(strstr(run.err, "Traceback"), "%s", run.err);
    return run;
}

static inline void assert_out_contains(const struct run *run, const char *text)
{
    cr_assert_not_null(strstr(run->out, text), "no \"%s\" in:\n%.3000s", text, run->out);
}

static inline void assert_prints(const char *script, const char *output)
{
    struct run run = run_script(0, script);
    cr_assert_str_eq(run.out, output);
    run_free(&run);
}

static inline void assert_says(int status, const char *script, const char *message)
{
    struct run run = run_script(status, script);
    run_assert_err_contains(&run, message);
    run_free(&run);
}
