/* Finds the cheapest partition into buddy groups, in time linear in the pages written lately. */
#pragma once

#include "partition/cost_model.h"
#include "partition/counting_tree.h"

struct page_group {
    size_t first_page;
    size_t pages; /* 2^order, or fewer at the end of the pages in use */
    unsigned order;
    bool open;
};

typedef void group_visitor(const struct page_group *group, void *argument);

/* Visits the chosen groups in address order and returns their expected cost. Pages that no group
 * covers have not been written lately: each is guarded alone, so that a first write opens little.
 */
double optimizer_run(struct counting_tree *tree, size_t pages, const struct cost_model *model,
                     group_visitor *visit, void *argument);
