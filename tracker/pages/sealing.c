/* One call spans all that lies between two pages that stay open. Mode auto also waits until
 * comparing the idle pages has cost as much as the calls would, by when more of them share a call.
 */
#include "tracker/pages/sealing.h"

#include "base/clock.h"
#include "tracker/pages/protection.h"

/* This comes once for each page that was written, however long the interval. */
void sealing_at_once(struct page_table *table, size_t first, size_t end)
{
    uint64_t start = clock_nanoseconds();
    page_table_seal(table, first, end);
    table->surcharge -= (double)(clock_nanoseconds() - start);
}

static size_t seal_range(struct page_table *table, const struct page_range *range, bool only_counts)
{
    size_t calls = 0;
    size_t page = page_set_next(&table->writable, range->first);
    while (page < range->end) {
        size_t first = page;
        size_t end = page;
        for (; page < range->end && sealing_is_wanted(table, &table->pages[page]);
             page = page_set_next(&table->writable, end))
            end = page + 1;
        calls += end > first;
        if (end == first)
            page = page_set_next(&table->writable, page + 1);
        else if (!only_counts)
            sealing_at_once(table, first, end);
    }
    return calls;
}

static size_t seal(struct page_table *table, const struct page_ranges *used, bool only_counts)
{
    size_t calls = 0;
    FOR_EACH_PAGE_RANGE (range, used)
        calls += seal_range(table, range, only_counts);
    return calls;
}

static bool is_worth_waiting(struct page_table *table, const struct page_ranges *used,
                             size_t wanted)
{
    const struct cost_model *model = &table->model;
    table->idle_nanoseconds += (double)wanted * model->compare_page;
    return model->may_leave_open && protection_has_mappings_to_spare() &&
           (table->idle_nanoseconds < model->protect_call ||
            table->idle_nanoseconds < (double)seal(table, used, true) * model->protect_call);
}

void sealing_after_save(struct page_table *table, const struct page_ranges *used, size_t wanted)
{
    if (wanted == 0 || is_worth_waiting(table, used, wanted))
        return;
    seal(table, used, false);
    table->idle_nanoseconds = 0;
}
