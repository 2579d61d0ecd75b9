/* INIT on the workers gives what INIT in turn gives. */
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <stdio.h>
#include <string.h>

enum { IN_TURN_AT_FIRST = 3, ODD_ONE = 70 };

/* Returns how many objects the workers set up. */
static unsigned compare(const char *settings, const char *way)
{
    struct run plain = run_sequential("tests/models/long_init -p 100 way=%s", way);
    struct run ours = run_preloaded("PAGEWARP_SPECULATE=always PAGEWARP_LOG=debug %s "
                                    "tests/models/long_init -p 100 -c 2 way=%s",
                                    settings, way);
    cr_assert(plain.status == 0 && strstr(plain.out, "INIT 70") != NULL, "%s", plain.err);
    run_assert_same(&plain, &ours);
    cr_assert_eq(run_stat(&plain, "committed_events"), run_stat(&ours, "committed_events"));
    const char *line = strstr(ours.err, "INIT of ");
    unsigned objects = 0;
    cr_assert(line == NULL || sscanf(line, "INIT of %u", &objects) == 1);
    run_free(&plain), run_free(&ours);
    return objects;
}

Test(init, long_ones_run_on_the_workers)
{
    cr_assert_gt(compare("", "plain"), 0);
    cr_assert_gt(compare("", "end"), 0);
}

Test(init, one_that_needs_its_turn_is_undone_with_all_after_it)
{
    static const char *const ways[] = {"global", "generator", "pause", "exit"};
    for (size_t index = 0; index < sizeof ways / sizeof *ways; index++) {
        unsigned objects = compare("", ways[index]);
        cr_assert(objects > 0 && objects <= ODD_ONE - IN_TURN_AT_FIRST, "%s: %u", ways[index],
                  objects);
    }
}

Test(init, stays_in_turn_where_the_guard_is_off)
{
    cr_assert_eq(compare("PAGEWARP_SHARED=all", "global"), 0);
    cr_assert_eq(compare("PAGEWARP_SHARED=written", "global"), 0);
}
