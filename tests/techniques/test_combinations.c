/* Each combination of mode, interval and copier gives the sequential answer under forced rollbacks,
 * or is refused with the reason. */
#include "base/compiler.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <string.h>

/* Long enough for the adaptive rules to pass through several observation periods. */
#define LEDGER "PAGEWARP_END_TIME=1600 tests/trials/ledger-hooked -p 4"

static const char *const intervals[] = {
    "auto", "1", "7", "ronngren-ayani", "fleischmann-wilsey", "event-history"};
static const char *const copiers[] = {"off", "adaptive", "0", "0.5", "1"};

/* A part of the reason, or NULL. */
static const char *refusal(const char *mode, const char *interval, const char *copier)
{
    bool copies = strcmp(copier, "off") != 0;
    if (strcmp(mode, "backtrail") == 0 && strcmp(interval, "auto") != 0 &&
        strcmp(interval, "1") != 0)
        return "PAGEWARP_INTERVAL must be auto or 1";
    if (copies && strcmp(mode, "full") != 0)
        return "needs PAGEWARP_MODE=full";
    if (copies && strcmp(interval, "event-history") == 0)
        return "before the object's next event is known";
    return NULL;
}

static void try_one(const struct run *expected, const char *mode, const char *interval,
                    const char *copier)
{
    struct run run = run_preloaded("PAGEWARP_MODE=%s PAGEWARP_INTERVAL=%s PAGEWARP_COPIER=%s "
                                   "PAGEWARP_SHUFFLE=0.1 " LEDGER " -c 2",
                                   mode, interval, copier);
    const char *reason = refusal(mode, interval, copier);
    cr_assert_eq(run.status, reason != NULL, "%s, %s, %s: %s", mode, interval, copier, run.err);
    if (reason != NULL) {
        run_assert_err_contains(&run, reason);
    } else {
        run_assert_same(expected, &run);
        cr_assert_gt(run_stat(&run, "restores"), 0);
    }
    run_free(&run);
}

static void try_all_with(const char *mode)
{
    struct run expected = run_sequential(LEDGER);
    cr_assert_gt(expected.out_size, 0);
    for (size_t interval = 0; interval < COUNT_OF(intervals); interval++)
        for (size_t copier = 0; copier < COUNT_OF(copiers); copier++)
            try_one(&expected, mode, intervals[interval], copiers[copier]);
    run_free(&expected);
}

#define TEST_MODE(mode)                                                                            \
    Test(combinations, with_mode_##mode)                                                           \
    {                                                                                              \
        try_all_with(#mode);                                                                       \
    }

TEST_MODE(auto)
TEST_MODE(buddy)
TEST_MODE(page)
TEST_MODE(full)
TEST_MODE(instrumented)
TEST_MODE(backtrail)
