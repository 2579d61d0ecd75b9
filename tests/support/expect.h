/* Assertions on a run that is looked at only once. Each releases the run. */
#pragma once

#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

static inline void expect_output(struct run run, const char *output)
{
    cr_assert(run.status == 0, "status %d\n%.2000s", run.status, run.err);
    cr_assert_str_eq(run.out, output);
    run_free(&run);
}

static inline void expect_output_contains(struct run run, const char *text)
{
    cr_assert(run.status == 0, "status %d\n%.2000s", run.status, run.err);
    cr_assert_not_null(strstr(run.out, text), "no \"%s\" in\n%.2000s", text, run.out);
    run_free(&run);
}

/* An orderly end, with no signal, and the text on standard error. */
static inline void expect_refusal(struct run run, const char *text)
{
    run_assert_err_contains(&run, text);
    cr_assert(run.status > 0 && run.status < 126, "status %d\n%.2000s", run.status, run.err);
    run_free(&run);
}
