/* A cumulative sum, between two limits. Either mistake costs at most the upper limit. */
#include "tracker/pages/strays.h"

#include "base/compiler.h"
#include "tracker/pages/planning.h"

/* Protecting everything again takes a call for each gap between the pages that stay open. It also
 * keeps two faults that come close by chance from opening a small object. */
enum { FAULTS_WORTH_A_CHANGE = 4 };

static double limit(const struct page_table *table)
{
    return (double)table->count * planning_cost_of_guess(&table->model) +
           FAULTS_WORTH_A_CHANGE * table->model.guard_group;
}

void strays_give_in(struct page_table *table)
{
    table->is_all_open = true;
    table->stray_balance = limit(table);
    planning_leave_open(table, 0, table->count);
}

bool strays_note_fault(struct page_table *table, size_t pages)
{
    table->stray_balance += cost_of_guarding(&table->model, 1, pages);
    if (table->stray_balance < limit(table))
        return false;
    strays_give_in(table);
    return true;
}

void strays_note_interval(struct page_table *table, double nanoseconds, size_t cold_pages)
{
    double balance =
        table->stray_balance + nanoseconds - (double)cold_pages * table->model.compare_page;
    table->stray_balance = CLAMP(balance, 0, limit(table));
    if (table->is_all_open && balance <= 0) {
        table->is_all_open = false;
        planning_partition(table);
    }
}
