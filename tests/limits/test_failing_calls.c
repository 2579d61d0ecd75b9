/* When mmap, mprotect or an allocation for the log fails, the run either gives the sequential
 * answer or stops with a message after a part of the sequential output. */
#include "tests/limits/limits.h"

#include <limits.h>

#define WORDS BUSY_SHAPE " last=12"

/* Returns whether the run got as far as the call that was to fail. */
static bool try_failure(const struct run *expected, const char *mode, const char *call, long first,
                        long end)
{
    const char *library =
        strcmp(call, "mallocx") == 0 ? "$PWD/tests/libpagewarp-shared-jemalloc.so" : "$LIBPAGEWARP";
    struct run run =
        run_shell("FAIL_CALL=%s FAIL_FIRST=%ld FAIL_END=%ld LD_PRELOAD=\"$PWD/tests/failing.so "
                  "%s\" "
                  "PAGEWARP_MODE=%s PAGEWARP_SHUFFLE=0.2 PAGEWARP_INTERVAL=1 PAGEWARP_LOG=quiet "
                  "PAGEWARP_MEMORY_LIMIT=8M tests/models/soak%s -c 2 " WORDS,
                  call, first, end, library, mode, build_for(mode));
    bool is_whole = run.status == 0 && run.out_size == expected->out_size;
    bool has_stopped =
        run.status == 1 && run.out_size < expected->out_size && strstr(run.err, "pagewarp: ");
    cr_assert((is_whole || has_stopped) && memcmp(run.out, expected->out, run.out_size) == 0,
              "mode %s, calls %ld to %ld of %s: status %d, %zu of %zu bytes\n%.2000s", mode, first,
              end, call, run.status, run.out_size, expected->out_size, run.err);
    bool has_failed = strstr(run.err, "a call was made to fail") != NULL;
    run_free(&run);
    return has_failed;
}

/* Ever later calls fail: one alone, a few in a row, and all from there on. */
static void try_failures(const char *mode, const char *call)
{
    static const long lengths[] = {1, 3, INT_MAX};
    struct run expected = run_sequential("tests/models/soak " WORDS);
    cr_assert(expected.status == 0 && expected.out_size > 0);
    size_t tries = 0;
    for (long first = 0;
         try_failure(&expected, mode, call, first, first + lengths[tries % COUNT_OF(lengths)]);
         first += 1 + first / 3)
        tries++;
    cr_assert_geq(tries, 3);
}

static void failing_mprotect(const char *mode)
{
    try_failures(mode, "mprotect");
}
IN_MODE(failing_mprotect, auto)
IN_MODE(failing_mprotect, buddy)
IN_MODE(failing_mprotect, page)

static void failing_mmap(const char *mode)
{
    try_failures(mode, "mmap");
}
IN_MODE(failing_mmap, auto)
IN_MODE(failing_mmap, full)

static void failing_log(const char *mode)
{
    try_failures(mode, "mallocx");
}
IN_EVERY_MODE(failing_log)
