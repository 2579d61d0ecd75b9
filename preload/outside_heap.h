/* Memory that belongs to no object. The program's comes from the heap of the commons if an engine
 * guards those, and all other from jemalloc. All of it comes from the program's allocator if that
 * is needed; see tracker/bypass.h. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

void *outside_heap_allocate(size_t size, size_t alignment, bool is_zeroed, const void *caller);

/* For a chunk that is no part of the commons. */
void *outside_heap_reallocate(void *chunk, size_t size);

size_t outside_heap_usable_size(const void *chunk);

/* Held back until the commit, if speculative work of the model's asks. */
void outside_heap_free(void *chunk, bool is_models);
