/* Runs a way of sharing from tests/sharing/programs. */
#pragma once

#include "tests/support/expect.h"

/* The command is such as "commons way=counter every=40"; the settings come before it. */
struct run sharers_run_sequential(const char *command);
struct run sharers_run(const char *settings, const char *command);

/* Runs it both ways, and asserts status 0 and the same output. Returns the preloaded run. */
struct run sharers_run_exact(const char *settings, const char *command);

/* The same in two modes, which differ from command to command, in a build without a page for each
 * global, and with a governor that chooses at
 * random; in every mode if SHARERS_EVERY_MODE is set. Asserts that speculation met the sharing. */
void sharers_assert_exact(const char *command);

size_t sharers_count_in(const char *text, const char *part);

#define EXACT_TEST(model, way, parameters)                                                         \
    Test(exact, model##_##way)                                                                     \
    {                                                                                              \
        sharers_assert_exact(#model " way=" #way " " parameters);                                  \
    }
