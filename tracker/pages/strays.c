/* A cumulative sum, between two limits. Either mistake costs at most the upper limit. */
#include "tracker/pages/strays.h"

#include "base/compiler.h"
#include "tracker/pages/planning.h"

/* In faults. Stray writes come at random, and a lull of fewer would often be taken for a change. */
enum { LEAST_LIMIT = 8 };

static double limit(const struct page_table *table)
{
    return MAX_OF((double)table->count * planning_cost_of_guess(&table->model),
                  LEAST_LIMIT * table->model.guard_group);
}

void strays_give_in(struct page_table *table)
{
    table->is_all_open = true;
    table->stray_balance = limit(table);
    planning_leave_open(table, 0, table->count);
}

bool strays_note_fault(struct page_table *table)
{
    table->stray_balance += cost_of_guarding(&table->model, 1, 1);
    if (table->stray_balance < limit(table))
        return false;
    strays_give_in(table);
    return true;
}

void strays_note_interval(struct page_table *table, size_t writes, size_t cold_pages)
{
    double balance = table->stray_balance + (double)writes * cost_of_guarding(&table->model, 1, 1) -
                     (double)cold_pages * table->model.compare_page;
    table->stray_balance = CLAMP(balance, 0, limit(table));
    if (table->is_all_open && balance <= 0) {
        table->is_all_open = false;
        planning_partition(table);
    }
}
