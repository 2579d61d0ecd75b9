/* From measured costs to a cost model, and from the optimizer's groups to the table's pages. */
#include "tracker/pages/planning.h"

#include "partition/optimizer.h"
#include "tracker/calibration.h"
#include "tracker/counters.h"

#include <math.h>

/* Only for showing a page's share of writes: in steps of 5%. */
enum { SHARE_STEPS = 20 };

/* An interrupted core enters the kernel once, where a fault and its signal do so twice. */
#define INTERRUPT_PER_FAULT 0.5

struct cost_model planning_cost_model(const struct pagewarp_costs *costs, bool may_leave_open)
{
    /* Where spare images are dropped, a guarded page is copied when it opens, too. */
    double copies = may_leave_open ? 2 : 1;
    double call = calibration_call_nanoseconds() +
                  (calibration_threads() - 1) * INTERRUPT_PER_FAULT * costs->fault;
    return (struct cost_model){.guard_group = costs->fault + 2 * call,
                               .guard_page = 2 * costs->protect_page + copies * costs->copy_page,
                               .copy_page = costs->copy_page,
                               .compare_page = costs->compare_page,
                               .protect_call = call,
                               .may_leave_open = may_leave_open};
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

/* The first period is cut at 2, 4 and 8, or mode buddy would fault on each page for all of it. */
static bool ends_period(uint64_t intervals, uint32_t period)
{
    if (period == 0 || intervals == 0)
        return false;
    bool is_early_cut = intervals >= 2 && intervals <= 8 && (intervals & (intervals - 1)) == 0;
    return intervals % period == 0 || (is_early_cut && intervals < period);
}

void planning_partition(struct page_table *table)
{
    COUNT(repartitions, 1);
    FOR_EACH_PAGE (page, &table->planned) {
        table->pages[page].order = 0;
        table->pages[page].stays_open = false;
        page_set_remove(&table->planned, page);
    }
    /* That a page was written once says little about its future where writes are sparse. */
    struct cost_model wary = table->model;
    double mean_share = counting_tree_mean_share(&table->tree, table->count);
    double one_write =
        (double)COUNTING_TREE_UNIT / MAX_OF(table->tree.intervals, COUNTING_TREE_UNIT);
    wary.compare_page += wary.guard_group * fmax(one_write - mean_share, 0);
    optimizer_run(&table->tree, table->count, &wary, apply_group, table);
}

void planning_update(struct page_table *table, uint32_t period)
{
    if (ends_period(table->saves, period) && table->count > 0 && !table->is_all_open)
        planning_partition(table);
}

double planning_cost_of_guess(const struct cost_model *model)
{
    return model->guard_page + PAGE_PROBATION_SAVES * model->compare_page;
}

void planning_widen_fault(struct page_table *table, size_t *first, size_t *end)
{
    size_t stride = 2 * (table->last_end - table->last_first);
    if (table->faults > 0 && *first == table->last_end)
        *end = CLAMP(*first + stride, *end, table->count);
    else if (table->faults > 0 && *end == table->last_first)
        *first = MIN_OF(*first, *end - MIN_OF(stride, *end));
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
