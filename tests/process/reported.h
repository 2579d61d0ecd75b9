/* A mistake must get the same message with and without speculation. */
#pragma once

#include "tests/support/run.h"

#include "base/compiler.h"

#include <criterion/criterion.h>

static inline void assert_reported(const char *command, const char *scenario, const char *message)
{
    struct run runs[] = {
        run_sequential("SCENARIO=%s %s", scenario, command),
        run_preloaded("SCENARIO=%s PAGEWARP_SPECULATE=always %s -c 2", scenario, command)};
    for (size_t index = 0; index < COUNT_OF(runs); index++) {
        cr_assert_eq(runs[index].status, 1, "%s: %s", scenario, runs[index].err);
        run_assert_err_contains(&runs[index], message);
        run_free(&runs[index]);
    }
}
