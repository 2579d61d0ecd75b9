/* A failure leaves no trace if its event is undone, and otherwise ends the run as it would have. */
#include "tests/preload/cases.h"

#include <signal.h>
#include <stdio.h>
#include <string.h>

#define COMMAND                                                                                    \
    "CASE=%s FAILURE=%s PAGEWARP_LOG=quiet PAGEWARP_END_TIME=40 tests/models/failures -p 8"

static void assert_no_trace(const char *failure)
{
    struct run expected = run_sequential(COMMAND, "early", failure);
    cr_assert(expected.status == 0 && expected.out_size > 0 && expected.err[0] == '\0');
    for (int threads = 1; threads <= 2; threads++) {
        struct run actual =
            run_preloaded("PAGEWARP_SHUFFLE=0.2 " COMMAND " -c %d", "early", failure, threads);
        run_assert_same(&expected, &actual);
        cr_assert_str_eq(actual.err, "some events failed\n");
    }
}

static void assert_same_end(const char *failure, int status)
{
    struct run expected = run_sequential(COMMAND, "committed", failure);
    struct run actual =
        run_preloaded("PAGEWARP_SHUFFLE=0.2 " COMMAND " -c 2", "committed", failure);
    cr_assert(expected.status == status, "status %d\n%s", expected.status, expected.err);
    cr_assert_not_null(strstr(expected.out, "is about to fail"));
    run_assert_same(&expected, &actual);

    const char *line = strstr(expected.err, "pagewarp: object ");
    cr_assert_not_null(line, "%s", expected.err);
    char event[100];
    cr_assert(sscanf(line, "pagewarp: %99[^:]", event) == 1);
    cr_assert(strstr(event, " at time ") != NULL && strstr(event, ", event type 21") != NULL);
    run_assert_err_contains(&actual, event);

    /* Each allocator has its own words for a double free. */
    size_t last_words = (size_t)(line - expected.err);
    cr_assert(strcmp(failure, "double_free") == 0 ||
                  strncmp(actual.err, expected.err, last_words) == 0,
              "%s", actual.err);
}

#define EARLY_TEST(failure)                                                                        \
    Test(early, failure)                                                                           \
    {                                                                                              \
        assert_no_trace(#failure);                                                                 \
    }
#define FAILURE_TESTS(failure, status)                                                             \
    EARLY_TEST(failure)                                                                            \
    Test(committed, failure)                                                                       \
    {                                                                                              \
        assert_same_end(#failure, status);                                                         \
    }

FAILURE_TESTS(segfault, 128 + SIGSEGV)
#if defined(__x86_64__)
FAILURE_TESTS(division, 128 + SIGFPE)
FAILURE_TESTS(float_trap, 128 + SIGFPE)
#endif
FAILURE_TESTS(failed_assert, 128 + SIGABRT)
FAILURE_TESTS(abort, 128 + SIGABRT)
FAILURE_TESTS(exit, 7)
FAILURE_TESTS(exception, 128 + SIGABRT)
FAILURE_TESTS(double_free, 128 + SIGABRT)
FAILURE_TESTS(past, 1)
FAILURE_TESTS(stack_overflow, 128 + SIGSEGV)
FAILURE_TESTS(bad_string, 128 + SIGSEGV)
FAILURE_TESTS(bad_stream, 128 + SIGSEGV)
FAILURE_TESTS(bad_insertion, 128 + SIGSEGV)
FAILURE_TESTS(bad_time, 128 + SIGSEGV)
FAILURE_TESTS(crash_in_handler, 128 + SIGSEGV)
FAILURE_TESTS(fortified, 128 + SIGABRT)
FAILURE_TESTS(fortified_sprintf, 128 + SIGABRT)
FAILURE_TESTS(fortified_snprintf, 128 + SIGABRT)
FAILURE_TESTS(fortified_strncat, 128 + SIGABRT)
FAILURE_TESTS(fortified_wcscpy, 128 + SIGABRT)
FAILURE_TESTS(fortified_fd_set, 128 + SIGABRT)
FAILURE_TESTS(fortified_format, 128 + SIGABRT)
FAILURE_TESTS(smashed_stack, 128 + SIGABRT)
EARLY_TEST(loop)
EARLY_TEST(loop_asleep)
EARLY_TEST(loop_in_memset)
EARLY_TEST(loop_in_unwinder)
EARLY_TEST(loop_in_loader)
EARLY_TEST(loop_under_loader)
EARLY_TEST(deadlock)
EARLY_TEST(loop_in_library)
