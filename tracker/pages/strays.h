/* Stray writes: those to pages that are written too seldom for their own counts to tell anything.
 * Taken together they show whether protecting the cold pages pays. For mode auto.
 *
 * A balance rises by the price of each stray write and falls by that of comparing the cold pages
 * at each checkpoint. When it would pay for opening every page, all are left open. When it is back
 * at zero, they are protected again. */
#pragma once

#include "tracker/pages/page_table.h"

/* Call it before the page's write is counted. */
static inline bool strays_is_cold(const struct page_table *table, size_t page)
{
    return counting_tree_node(&table->tree, page, 0)->count <= COUNTING_TREE_UNIT;
}

/* Leaves all pages open until comparing them has been seen not to pay. */
void strays_give_in(struct page_table *table);

/* For a fault that opens so many pages. Returns whether to open all pages now. */
bool strays_note_fault(struct page_table *table, size_t pages);

/* Takes what the interval's stray writes to open pages would have cost as faults, and its unwritten
 * pages in use. */
void strays_note_interval(struct page_table *table, double nanoseconds, size_t cold_pages);
