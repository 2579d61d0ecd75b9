/* Takes a checkpoint of pages: cover the heap's growth, copy, count, repartition, protect again. */
#include "tracker/pages/paged.h"
#include "tracker/pages/plain_copies.h"
#include "tracker/pages/sealing.h"
#include "tracker/pages/strays.h"

#include "base/invariant.h"
#include "tracker/calibration.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/pages/page_log.h"
#include "tracker/pages/planning.h"
#include "tracker/pages/protection.h"

#include <string.h>

/* One interval in so many pays for the comparisons that show what groups and open pages hide. */
enum { SAMPLE_PERIOD = 8 };

/* From this share of writes on, asking whether a page has changed costs more than it saves. That
 * holds for one page over time, and for all the pages of one interval. */
#define HOT_SHARE 0.6

static struct paged_rules rules;
static uint32_t full_period;

struct save {
    struct page_table *table;
    struct page_checkpoint *checkpoint;
    bool is_sample;
    bool counts_writes;
    bool out_of_memory;
    size_t written;
    size_t to_seal;
    double stray_nanoseconds; /* what those that made no fault would have cost */
    size_t stray_end;         /* of the last run of them */
};

int paged_start(struct paged_rules chosen)
{
    rules = chosen;
    full_period =
        library.settings.full_period ? library.settings.full_period : rules.own_full_period;
    return 0;
}

static bool cover_growth(struct page_table *table, const struct page_ranges *used, bool is_full)
{
    size_t known = table->count;
    size_t pages = used->count > 0 ? used->ranges[used->count - 1].end : 0;
    if (pages <= known)
        return true;
    if (!page_table_grow(table, pages))
        return false;
    size_t new_pages = 0;
    FOR_EACH_PAGE_RANGE (range, used)
        new_pages += MAX_OF(range->end, known) - MAX_OF(range->first, known);
    bool stay_open = rules.leaves_open && new_pages <= PLANNING_PAGES_WORTH_COPYING;
    if (stay_open && known == 0)
        strays_give_in(table);
    FOR_EACH_PAGE_RANGE (range, used) {
        size_t first = MAX_OF(range->first, known);
        /* Pages sealed at once need no copy until they are written. */
        if (first < range->end && stay_open)
            planning_leave_open(table, first, range->end);
        else if (first < range->end && (rules.leaves_open || is_full))
            sealing_at_once(table, first, range->end);
    }
    return true;
}

static bool differs_from_image(const struct page_table *table, size_t page)
{
    const void *image = table->pages[page].image;
    return image == NULL || memcmp(image, page_address(table, page), table->page_bytes) != 0;
}

static bool was_written(const struct save *save, size_t page)
{
    const struct page_table *table = save->table;
    if (table->pages[page].faulted || !save->counts_writes)
        return true;
    /* Copying an open page that nearly always changes is cheaper than asking first. That counts as
     * a write, so only the last comparison can tell that the page has gone cold. */
    if (!save->is_sample && table->pages[page].stays_open && table->pages[page].idle_saves == 0 &&
        counting_tree_node(&table->tree, page, 0)->count >= HOT_SHARE * table->tree.intervals)
        return true;
    return differs_from_image(table, page);
}

/* One fault would have opened a run of neighbours. */
static void add_stray(struct save *save, size_t page)
{
    const struct cost_model *model = &save->table->model;
    save->stray_nanoseconds +=
        model->guard_page + (page == save->stray_end ? 0 : model->guard_group);
    save->stray_end = page + 1;
}

static void save_writable_page(struct save *save, size_t page, bool is_full)
{
    struct page_table *table = save->table;
    struct page *entry = &table->pages[page];
    bool written = entry->image == NULL || was_written(save, page);
    if (written && entry->image != NULL && table->is_all_open && strays_is_cold(table, page))
        add_stray(save, page);
    /* An announcement opens a page as a write does, even if the page then stays the same. */
    if ((written || entry->announced) && save->counts_writes)
        counting_tree_count_write(&table->tree, page);
    entry->faulted = entry->announced = false;
    entry->idle_saves = written ? 0 : MIN_OF(entry->idle_saves + 1, PAGE_PROBATION_SAVES);
    save->written += written;
    save->to_seal += sealing_is_wanted(table, entry);
    if (written || is_full || !rules.leaves_open)
        save->out_of_memory |= !page_log_add(table, save->checkpoint, page);
}

static void save_range(struct save *save, const struct page_range *range, bool is_full)
{
    struct page_table *table = save->table;
    FOR_EACH_PAGE_IN (page, &table->writable, range->first, range->end)
        save_writable_page(save, page, is_full);
    for (size_t page = range->first; is_full && page < range->end; page++)
        if (!page_set_has(&table->writable, page))
            save->out_of_memory |= !page_log_add(table, save->checkpoint, page);
}

/* The sampling starts afresh after a prime number of saves, so that the samples do not keep step
 * with a periodic model. Mode buddy pays for a fault anyway, and beside that a few comparisons are
 * nothing. */
static bool is_sample(const struct page_table *table)
{
    if (table->saves <= SAMPLE_PERIOD)
        return true;
    if (table->saves % 61 % SAMPLE_PERIOD == 0)
        return true;
    return !rules.leaves_open && (double)table->writable.members * table->model.compare_page <
                                     table->model.guard_group / 4;
}

static void finish(const struct save *save, const struct page_ranges *used)
{
    struct page_table *table = save->table;
    if (save->is_sample && table->saves > 0)
        table->is_dense = (double)save->written >= HOT_SHARE * (double)used->pages;
    if (rules.leaves_open)
        strays_note_interval(table, save->stray_nanoseconds, used->pages - save->written);
    if (rules.groups_pages)
        planning_update(table, library.settings.partition_period);
    sealing_after_save(table, used, save->to_seal);
    save->checkpoint->common.surcharge = (float)table->surcharge;
    table->surcharge = 0;
    table->saves++;
    table->faults = 0;
}

static pagewarp_checkpoint *save_pages(struct page_table *table, const struct page_ranges *used)
{
    bool is_first = table->saves == 0;
    bool is_full = full_period != 0 && table->saves % full_period == 0;
    if (!cover_growth(table, used, is_full))
        return NULL;

    struct save save = {.table = table, .is_sample = is_sample(table)};
    save.checkpoint = page_log_begin(
        table, used, is_full ? used->pages : MIN_OF(used->pages, table->writable.members));
    if (save.checkpoint == NULL)
        return NULL;
    save.counts_writes =
        !is_first && (rules.leaves_open || save.is_sample || table->planned.members == 0);
    if (save.counts_writes)
        counting_tree_begin_interval(&table->tree);
    FOR_EACH_PAGE_RANGE (range, used)
        save_range(&save, range, is_full);
    if (save.out_of_memory) {
        page_log_retract(table, save.checkpoint);
        return NULL;
    }
    count_checkpoint(is_full || is_first, save.checkpoint->count * table->page_bytes);
    finish(&save, used);
    INVARIANT(page_table_flaw(table) == NULL);
    return &save.checkpoint->common;
}

static bool prefers_plain_copy(const pagewarp_object *object, struct page_table *table,
                               size_t used_pages)
{
    bool has_pages = table != NULL && table->count > 0;
    /* Less than a page is not worth protecting, unless the mode insists and can afford to. */
    if (!has_pages && object->heap.extent < areas.page_bytes)
        return rules.leaves_open || !protection_has_mappings_to_spare();
    if (!rules.leaves_open || full_period != 0)
        return false;
    if (object->newest != NULL ? object->newest->is_plain_copy : !has_pages)
        return plain_copies_go_on(object, used_pages);
    bool is_dense = table != NULL && table->is_dense;
    if (is_dense)
        table->is_dense = false;
    return is_dense;
}

pagewarp_checkpoint *paged_save(pagewarp_object *object)
{
    struct page_ranges used;
    page_ranges_find(&object->heap, &used);
    struct page_table *table = paged_table_of(object);
    if (prefers_plain_copy(object, table, used.pages))
        return plain_copies_save(object, used.pages);
    const struct pagewarp_costs *costs = calibration_costs();
    /* Where mprotect does not work, copying still does. */
    if (costs == NULL)
        return mode_full.save(object);
    if (table == NULL) {
        table = page_table_create(object->heap.base, rules.leaves_open && full_period == 0);
        if (table == NULL)
            return NULL;
        __atomic_store_n(&object->tracking, table, __ATOMIC_RELEASE);
    }
    page_table_lock(table);
    table->model = planning_cost_model(costs, rules.leaves_open);
    pagewarp_checkpoint *checkpoint = save_pages(table, &used);
    page_table_unlock(table);
    return checkpoint;
}
