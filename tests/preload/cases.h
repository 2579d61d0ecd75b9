/* Runs a case of a model that is built on tests/models/cases.h. */
#pragma once

#include "tests/support/run.h"

#include <criterion/criterion.h>

/* Three ways to roll back: on one thread, through protected pages, and with long replays. */
extern const char *const cases_ways[3];

/* Its output holds standard output, standard error, and then every file that the model wrote. The
 * settings come before the command; a NULL way is the sequential run. */
struct run cases_run(const char *model, const char *settings, const char *way);

/* In each way, asserts the sequential status and output, and that rollbacks happened. */
void cases_assert_same(const char *model, const char *settings, int status);

#define CASE_TEST(model, name)                                                                     \
    Test(model, name)                                                                              \
    {                                                                                              \
        cases_assert_same(#model, "CASE=" #name, 0);                                               \
    }
