/* The pages of an object that are in use. A checkpoint neither saves, compares nor protects the
 * others, and a restore does not write them. */
#pragma once

#include "allocator/areas.h"
#include "allocator/used.h"

struct page_range {
    uint32_t first;
    uint32_t end;
};

/* In ascending order, and never empty of ranges. */
struct page_ranges {
    size_t count;
    size_t pages;
    struct page_range ranges[USED_MOST_GAPS + 1];
};

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_PAGE_RANGE(range, set)                                                            \
    for (const struct page_range *range = (set)->ranges; (range) < (set)->ranges + (set)->count;   \
         (range)++)
// NOLINTEND(bugprone-macro-parentheses)

static inline void page_ranges_find(const struct heap *heap, struct page_ranges *set)
{
    struct used_ranges used;
    used_find(heap, &used);
    int shift = __builtin_ctzll(areas.page_bytes);
    set->count = set->pages = 0;
    for (const struct used_range *each = used.ranges; each < used.ranges + used.count; each++) {
        uint32_t first = (uint32_t)(each->first >> shift);
        uint32_t end = (uint32_t)((each->end + areas.page_bytes - 1) >> shift);
        /* A gap may be shorter than a page. */
        if (set->count == 0 || first > set->ranges[set->count - 1].end)
            set->ranges[set->count++] = (struct page_range){first, first};
        set->pages += end - set->ranges[set->count - 1].end;
        set->ranges[set->count - 1].end = end;
    }
}
