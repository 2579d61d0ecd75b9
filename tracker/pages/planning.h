/* Applies the optimizer's partition to a page table, and shows the result. */
#pragma once

#include "partition/cost_model.h"
#include "tracker/modes/mode.h"
#include "tracker/pages/page_table.h"

/* A first copy lands in fresh memory, which costs many times what a later copy does. So more new
 * pages than this are protected, not copied. */
enum { PLANNING_PAGES_WORTH_COPYING = 64 };

/* Its prices are the time that all the threads lose together. */
struct cost_model planning_cost_model(const struct pagewarp_costs *costs, bool may_leave_open);

/* What it costs to open a page on a guess, and to find out that the guess was wrong. */
double planning_cost_of_guess(const struct cost_model *model);

/* Until the next repartition. */
void planning_leave_open(struct page_table *table, size_t first, size_t end);

/* Protection follows lazily: a page to be guarded is sealed after a save, and one to stay open is
 * opened by its next fault. */
void planning_partition(struct page_table *table);

/* Does that if the save that is under way ends a period. */
void planning_update(struct page_table *table, uint32_t period);

/* In mode auto: widens the range that a fault opens, ahead of a sweep. */
void planning_widen_fault(struct page_table *table, size_t *first, size_t *end);

void planning_visit(const struct page_table *table, page_run_visitor *visit, void *argument);
