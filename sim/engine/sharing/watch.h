/* Memory that cannot be protected, and is compared with a copy instead. */
#pragma once

#include "base/ranges.h"
#include "sim/engine/list.h"

/* All zeroes watches nothing. */
struct watch {
    struct list copies;
};

typedef void watch_visitor(void *start, size_t size, void *argument);

/* Copies the memory as it is now. Fits a function that visits memory. */
void watch_add(void *start, size_t size, void *watch);
void watch_add_all(struct watch *watch, const struct ranges *ranges);

void watch_visit(const struct watch *watch, watch_visitor *visit, void *argument);

/* The first address that differs from its copy, or NULL. */
void *watch_first_change(const struct watch *watch);

/* Each visits the runs of words that differ, cut to the bytes that do, unless the visitor is NULL,
 * and returns whether there were any. The first brings the copy up to date, and the second the
 * memory. */
bool watch_accept(struct watch *watch, watch_visitor *visit, void *argument);
bool watch_put_back(struct watch *watch, watch_visitor *visit, void *argument);

void watch_clear(struct watch *watch);

static inline bool watch_is_empty(const struct watch *watch)
{
    return watch->copies.count == 0;
}
