/* Protects pages again after a checkpoint, in as few calls as it can: each one takes the process's
 * lock on its mappings and interrupts every core. */
#pragma once

#include "tracker/pages/page_ranges.h"
#include "tracker/pages/page_table.h"

/* In mode auto, an opened page stays open at least until so many checkpoints in a row find it
 * unchanged. A zone that turns hot then takes no more faults while it waits for the partition. */
static inline bool sealing_is_wanted(const struct page_table *table, const struct page *page)
{
    return !table->model.may_leave_open ||
           (!page->stays_open && page->idle_saves >= PAGE_PROBATION_SAVES);
}

/* Takes how many writable pages in use are wanted sealed. */
void sealing_after_save(struct page_table *table, const struct page_ranges *used, size_t wanted);

/* For pages that are new to the table. */
void sealing_at_once(struct page_table *table, size_t first, size_t end);
