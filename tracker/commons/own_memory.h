/* The anonymous memory that is known to be no part of the commons: what Pagewarp, jemalloc and
 * exempt libraries have mapped, and threads' stacks. Any thread may call these, at any time. They
 * allocate nothing, since jemalloc calls the first two. */
#pragma once

#include "base/ranges.h"

void own_memory_add(const void *start, size_t size);
void own_memory_remove(const void *start, size_t size);

/* The first part of this memory that is ours. False if none is. */
bool own_memory_find(struct range memory, struct range *part);
