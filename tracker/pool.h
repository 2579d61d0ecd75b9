/* Log memory, from jemalloc. Any thread may release what another took. Call these paused.
 * They return NULL when memory runs out. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stddef.h>

extern THREAD_LOCAL bool pool_thread_is_prepared;
void pool_prepare_new_thread(void);

/* Call it before any function of jemalloc's. That crashes if it finds no memory for a new thread's
 * arena and cache, so this ends the process with a message instead. */
static inline void pool_prepare_thread(void)
{
    if (UNLIKELY(!pool_thread_is_prepared))
        pool_prepare_new_thread();
}

void *pool_take(size_t size);
void pool_release(void *memory, size_t size);

/* A system page. The one released last comes first, while it is still in the cache. */
void *pool_take_page(void);
void pool_release_page(void *page);
