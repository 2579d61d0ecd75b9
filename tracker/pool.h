/* Log memory, from jemalloc. Any thread may release what another took. Call these paused.
 * They return NULL when memory runs out. */
#pragma once

#include <stddef.h>

void *pool_take(size_t size);
void pool_release(void *memory, size_t size);

/* A system page. The one released last comes first, while it is still in the cache. */
void *pool_take_page(void);
void pool_release_page(void *page);
