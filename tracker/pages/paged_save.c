/* Takes a checkpoint of pages: cover the heap's growth, copy, count, repartition, protect again. */
#include "tracker/pages/paged.h"

#include "allocator/areas.h"
#include "tracker/calibration.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/pages/mappings.h"
#include "tracker/pages/page_log.h"
#include "tracker/pages/planning.h"

#include <string.h>

/* One interval in so many pays for the comparisons that show what groups and open pages hide. */
enum { SAMPLE_PERIOD = 8 };

/* A sample that finds nearly every open page written has saved nothing, and the next ones wait. */
enum { SAMPLES_SKIPPED = 3 };

static struct paged_rules rules;
static uint32_t full_period;

struct save {
    struct page_table *table;
    struct page_checkpoint *checkpoint;
    bool is_sample;
    bool counts_writes;
    bool out_of_memory;
    size_t written;
    size_t sealed_done; /* sealed pages below this are copied already */
};

int paged_start(struct paged_rules chosen)
{
    rules = chosen;
    full_period =
        library.settings.full_period ? library.settings.full_period : rules.own_full_period;
    return 0;
}

static bool cover_growth(struct page_table *table, size_t pages, bool is_full)
{
    size_t first = table->count;
    if (pages <= first)
        return true;
    if (!page_table_grow(table, pages))
        return false;
    /* Pages sealed at once need no copy until they are written. */
    if (planning_is_cheap_to_copy(&table->model, pages - first))
        planning_leave_open(table, first, pages);
    else if (rules.leaves_open || is_full)
        page_table_seal(table, first, pages);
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
        counting_tree_node(&table->tree, page, 0)->count * 8 >= table->tree.intervals * 6)
        return true;
    return differs_from_image(table, page);
}

static void copy_writable_pages(struct save *save, bool is_full)
{
    struct page_table *table = save->table;
    if (save->counts_writes)
        counting_tree_begin_interval(&table->tree);
    FOR_EACH_PAGE (page, &table->writable) {
        bool written = was_written(save, page) || table->pages[page].image == NULL;
        /* An announcement opens a page as a write does, even if the page then stays the same. */
        if ((written || table->pages[page].announced) && save->counts_writes)
            counting_tree_count_write(&table->tree, page);
        save->written += written;
        table->pages[page].faulted = table->pages[page].announced = false;
        table->pages[page].idle_saves =
            written ? 0 : MIN_OF(table->pages[page].idle_saves + 1, PLANNING_PROBATION);
        if ((written || is_full || !rules.leaves_open) &&
            !page_log_add(table, save->checkpoint, page)) {
            save->out_of_memory = true;
            return;
        }
    }
}

static void copy_sealed_pages(void *start, size_t size, void *argument)
{
    struct save *save = argument;
    struct page_table *table = save->table;
    size_t end = page_holding(table, (char *)start + size + table->page_bytes - 1);
    size_t page = MAX_OF(page_holding(table, start), save->sealed_done);
    for (; page < MIN_OF(end, table->count) && !save->out_of_memory; page++)
        if (!page_set_has(&table->writable, page))
            save->out_of_memory = !page_log_add(table, save->checkpoint, page);
    save->sealed_done = page;
}

static bool is_kept_open(const struct page *page)
{
    return page->stays_open || (rules.leaves_open && page->idle_saves < PLANNING_PROBATION);
}

/* Each call interrupts every core, so one call spans all that lies between two open pages. */
static void seal_guarded_pages(struct page_table *table)
{
    size_t first = 0;
    size_t end = 0;
    FOR_EACH_PAGE (page, &table->writable) {
        if (!is_kept_open(&table->pages[page])) {
            first = end == 0 ? page : first;
            end = page + 1;
        } else if (end != 0) {
            page_table_seal(table, first, end);
            end = 0;
        }
    }
    if (end != 0)
        page_table_seal(table, first, end);
}

/* A prime stride, so that the samples do not keep step with a periodic model. Mode buddy pays for
 * a fault anyway, and beside that a few comparisons are nothing. */
static bool is_sample(const struct page_table *table)
{
    if (table->saves <= SAMPLE_PERIOD)
        return true;
    if (table->saves % 61 % SAMPLE_PERIOD == 0)
        return table->saves >= table->no_sample_before;
    return !rules.leaves_open && (double)table->writable.members * table->model.compare_page <
                                     table->model.guard_group / 4;
}

static void plan_samples(const struct save *save)
{
    struct page_table *table = save->table;
    if (table->faults > 0 || !rules.leaves_open)
        table->no_sample_before = 0;
    else if (save->is_sample && save->written * 8 >= table->writable.members * 7)
        table->no_sample_before = table->saves + (uint64_t)SAMPLES_SKIPPED * SAMPLE_PERIOD + 1;
}

static pagewarp_checkpoint *save_pages(struct page_table *table, const struct heap *heap)
{
    bool is_first = table->saves == 0;
    bool is_full = full_period != 0 && table->saves % full_period == 0;
    size_t pages = page_holding(table, heap->base + heap->extent + table->page_bytes - 1);
    if (!cover_growth(table, pages, is_full))
        return NULL;

    struct save save = {.table = table};
    save.checkpoint = page_log_begin(is_full ? table->count : table->writable.members);
    if (save.checkpoint == NULL)
        return NULL;
    save.is_sample = is_sample(table);
    save.counts_writes =
        !is_first && (rules.leaves_open || save.is_sample || table->planned.members == 0);
    copy_writable_pages(&save, is_full);
    if (is_full)
        heap_visit_used(heap, copy_sealed_pages, &save);
    if (save.out_of_memory) {
        page_log_retract(table, save.checkpoint);
        return NULL;
    }

    plan_samples(&save);
    count_checkpoint(is_full || is_first, save.checkpoint->count * table->page_bytes);
    if (rules.groups_pages)
        planning_update(table, &table->model, library.settings.partition_period);
    seal_guarded_pages(table);
    table->saves++;
    table->faults = 0;
    return &save.checkpoint->common;
}

pagewarp_checkpoint *paged_save(pagewarp_object *object)
{
    struct page_table *table = paged_table_of(object);
    if (table == NULL || table->count == 0) {
        /* Less than a page is not worth protecting, unless the mode insists and can afford to. */
        if (object->heap.extent < areas.page_bytes &&
            (rules.leaves_open || !mappings_have_plenty()))
            return mode_full.save(object);
        if (table == NULL) {
            const struct pagewarp_costs *costs = calibration_costs();
            if (costs == NULL)
                return mode_full.save(object);
            table = page_table_create(object->heap.base, rules.leaves_open && full_period == 0);
            if (table == NULL)
                return NULL;
            table->model = planning_cost_model(costs, rules.leaves_open);
            __atomic_store_n(&object->tracking, table, __ATOMIC_RELEASE);
        }
    }
    page_table_lock(table);
    pagewarp_checkpoint *checkpoint = save_pages(table, &object->heap);
    page_table_unlock(table);
    return checkpoint;
}
