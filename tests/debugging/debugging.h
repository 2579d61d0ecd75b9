/* How the tests of debugging run tests/models/crashing. */
#pragma once

#include "tests/support/expect.h"

#define SETTINGS "PAGEWARP_END_TIME=40 PAGEWARP_SHUFFLE=0.1 PAGEWARP_MODE=page "
#define FLAGS "-p 8 -c 2"
#define MODEL "tests/models/crashing " FLAGS

static inline void assert_out_contains(const struct run *run, const char *text)
{
    cr_assert_not_null(strstr(run->out, text), "no \"%s\" in:\n%.3000s\n%.2000s", text, run->out,
                       run->err);
}
