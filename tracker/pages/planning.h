/* Applies the optimizer's partition to a page table, and shows the result. */
#pragma once

#include "partition/cost_model.h"
#include "tracker/modes/mode.h"
#include "tracker/pages/page_table.h"

/* A first copy lands in fresh memory, which costs many times what a later copy does. So more new
 * pages than this are protected, not copied. */
enum { PLANNING_PAGES_WORTH_COPYING = 64 };

struct cost_model planning_cost_model(const struct pagewarp_costs *costs, bool may_leave_open);

/* True if copying this many pages every time costs no more than a couple of faults. */
bool planning_is_cheap_to_copy(const struct cost_model *model, size_t pages);

/* Until the next repartition. */
void planning_leave_open(struct page_table *table, size_t first, size_t end);

/* Repartitions if the save that is under way ends a period. Protection follows lazily: a page to
 * be guarded is sealed with this save, and one to stay open is opened by its next fault. */
void planning_update(struct page_table *table, const struct cost_model *model, uint32_t period);

/* In mode auto: widens the range that a fault opens, ahead of a sweep, or to everything once the
 * interval's faults have cost as much as that would. */
void planning_widen_fault(struct page_table *table, const struct cost_model *model, size_t *first,
                          size_t *end);

void planning_visit(const struct page_table *table, page_run_visitor *visit, void *argument);
