/* A set of ranges against a plain array of flags. */
#include "base/ranges.h"
#include "tests/support/dice.h"

#include <criterion/criterion.h>
#include <string.h>

enum { BYTES = 200 };

static char memory[BYTES];

static void mark(void *start, size_t size, void *flags)
{
    memset((char *)flags + ((char *)start - memory), 1, size);
}

static void assert_holds(const struct ranges *set, const char *expected)
{
    char held[BYTES] = {0};
    char gaps[BYTES] = {0};
    FOR_EACH_RANGE (each, set) {
        cr_assert(each->start < each->end && (each == set->items || each[-1].end < each->start));
        mark(each->start, range_bytes(each), held);
    }
    ranges_visit_gaps(set, memory, BYTES, mark, gaps);
    size_t wrong = 0;
    for (size_t at = 0; at < BYTES; at++)
        wrong += held[at] != expected[at] || gaps[at] == expected[at] ||
                 (ranges_find(set, memory + at, 1) != NULL) != expected[at];
    cr_assert_eq(wrong, 0);
}

Test(ranges, follow_random_additions_and_removals)
{
    struct random_stream dice = random_stream_for(1, 0);
    struct ranges set = {0};
    char expected[BYTES] = {0};
    for (int step = 0; step < 2000; step++) {
        size_t size = dice_size(&dice, 6) - 1;
        size_t start = dice_below(&dice, BYTES - size);
        bool adds = dice_below(&dice, 2) == 0;
        (adds ? ranges_add : ranges_remove)(&set, memory + start, size);
        memset(expected + start, adds, size);
        assert_holds(&set, expected);
    }
    ranges_release(&set);
}
