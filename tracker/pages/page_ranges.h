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

#define FOR_EACH_PAGE_RANGE(range, set)                                                            \
    for (const struct page_range *range = (set)->ranges; (range) < (set)->ranges + (set)->count;   \
         (range)++)

static inline void page_ranges_find(const struct heap *heap, struct page_ranges *set)
{
    struct used_ranges used;
    used_find(heap, &used);
    int shift = __builtin_ctzll(areas.page_bytes);
    set->count = used.count;
    set->pages = 0;
    uint32_t done = 0;
    for (size_t index = 0; index < used.count; index++) {
        /* A gap may be shorter than a page. */
        uint32_t first = MAX_OF((uint32_t)(used.ranges[index].first >> shift), done);
        done = (uint32_t)((used.ranges[index].end + areas.page_bytes - 1) >> shift);
        set->ranges[index] = (struct page_range){first, done};
        set->pages += done - first;
    }
}
