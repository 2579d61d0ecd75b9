/* From measured costs to a cost model, and from the optimizer's groups to the table's pages. */
#include "tracker/pages/planning.h"

#include "partition/optimizer.h"
#include "tracker/counters.h"

#include <math.h>

enum { FAULTS_WORTH_COPYING = 2, FAULTS_WORTH_WATCHING = 32, SHARE_STEPS = 20 };

struct cost_model planning_cost_model(const struct pagewarp_costs *costs, bool may_leave_open)
{
    /* Where spare images are dropped, a guarded page is copied when it opens, too. */
    double copies = may_leave_open ? 2 : 1;
    return (struct cost_model){.guard_group = costs->fault + 2 * costs->protect_call,
                               .guard_page = 2 * costs->protect_page + copies * costs->copy_page,
                               .copy_page = costs->copy_page,
                               .compare_page = costs->compare_page,
                               .protect_call = costs->protect_call,
                               .may_leave_open = may_leave_open};
}

bool planning_is_cheap_to_copy(const struct cost_model *model, size_t pages)
{
    return model->may_leave_open && pages <= PLANNING_PAGES_WORTH_COPYING &&
           (double)pages * model->copy_page <= FAULTS_WORTH_COPYING * model->guard_group;
}

static void apply_group(const struct page_group *group, void *argument)
{
    struct page_table *table = argument;
    if (group->order == 0 && !group->open)
        return;
    for (size_t page = group->first_page; page < group->first_page + group->pages; page++) {
        table->pages[page].order = (uint8_t)group->order;
        table->pages[page].stays_open = group->open;
        page_set_add(&table->planned, page);
    }
}

void planning_leave_open(struct page_table *table, size_t first, size_t end)
{
    apply_group(&(struct page_group){.first_page = first, .pages = end - first, .open = true},
                table);
}

/* The first period is cut at powers of two, so that a new object soon leaves its first guess. */
static bool ends_period(uint64_t intervals, uint32_t period)
{
    if (period == 0 || intervals == 0)
        return false;
    bool is_early_cut = intervals >= 2 && intervals <= 8 && (intervals & (intervals - 1)) == 0;
    return intervals % period == 0 || (is_early_cut && intervals < period);
}

/* Pages that nothing sets apart are written at about the mean rate. Where that is high, or while a
 * small object has not yet cost as much in comparisons as wrong guesses would, all stay open. */
static bool should_all_stay_open(const struct page_table *table, const struct cost_model *model,
                                 double mean_share)
{
    double compared = (double)(table->saves * table->count) * model->compare_page;
    if (planning_is_cheap_to_copy(model, table->count) &&
        compared < (double)MIN_OF(table->count, FAULTS_WORTH_WATCHING) * model->guard_group)
        return true;
    size_t written = 0;
    FOR_EACH_PAGE (page, &table->planned)
        written += counting_tree_node(&table->tree, page, 0)->count > 0;
    double spread = (double)written / (double)table->count;
    double expected = 1 - exp(-mean_share * table->tree.intervals / COUNTING_TREE_UNIT);
    return model->may_leave_open && spread > 0.8 * expected &&
           cost_of_open_page(model, mean_share) < cost_of_guarding(model, mean_share, 1);
}

void planning_update(struct page_table *table, const struct cost_model *model, uint32_t period)
{
    if (!ends_period(table->saves, period) || table->count == 0)
        return;
    COUNT(repartitions, 1);
    double mean_share = counting_tree_mean_share(&table->tree, table->count);
    if (should_all_stay_open(table, model, mean_share)) {
        planning_leave_open(table, 0, table->count);
        return;
    }
    FOR_EACH_PAGE (page, &table->planned) {
        table->pages[page].order = 0;
        table->pages[page].stays_open = false;
        page_set_remove(&table->planned, page);
    }
    /* That a page was written once says little about its future where writes are sparse. */
    struct cost_model wary = *model;
    double one_write =
        (double)COUNTING_TREE_UNIT / MAX_OF(table->tree.intervals, COUNTING_TREE_UNIT);
    wary.compare_page += model->guard_group * fmax(one_write - mean_share, 0);
    optimizer_run(&table->tree, table->count, &wary, apply_group, table);
}

/* What it costs to open a page on a guess, and to find out that the guess was wrong. */
static double cost_of_guess(const struct cost_model *model)
{
    return model->guard_page + PAGE_PROBATION_SAVES * model->compare_page;
}

void planning_widen_fault(struct page_table *table, const struct cost_model *model, size_t *first,
                          size_t *end)
{
    size_t sealed = table->count - table->writable.members;
    size_t stride = MAX_OF(2 * (table->last_end - table->last_first),
                           (size_t)(model->guard_group / cost_of_guess(model) / 4));
    bool follows = table->faults++ > 0;
    if (follows &&
        (double)table->faults * model->guard_group > (double)sealed * cost_of_guess(model)) {
        *first = 0;
        *end = table->count;
        planning_leave_open(table, 0, table->count);
    } else if (follows && *first == table->last_end) {
        *end = CLAMP(*first + stride, *end, table->count);
    } else if (follows && *end == table->last_first) {
        *first = MIN_OF(*first, *end - MIN_OF(stride, *end));
    }
    table->last_first = *first;
    table->last_end = *end;
}

void planning_visit(const struct page_table *table, page_run_visitor *visit, void *argument)
{
    struct pagewarp_page_run run = {0};
    for (size_t page = 0; page < table->count; page++) {
        /* Rounded up, so that a page written at all differs from one never written. */
        double share = ceil(counting_tree_share(&table->tree, page, 0) * SHARE_STEPS) / SHARE_STEPS;
        struct pagewarp_page_run next = {page, 1, (size_t)1 << table->pages[page].order, share,
                                         table->pages[page].stays_open};
        if (run.group_pages == next.group_pages && run.write_share == share &&
            run.open == next.open) {
            run.pages++;
            continue;
        }
        if (run.pages > 0)
            visit(&run, argument);
        run = next;
    }
    if (run.pages > 0)
        visit(&run, argument);
}
