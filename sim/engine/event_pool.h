/* Recycles events and the engine's other small records. One thread uses a pool at a time, and a
 * block may go back to another pool than the one it came from. */
#pragma once

#include "sim/engine/event.h"

#include <stdlib.h>

enum { POOL_SHELVES = 8, POOL_SHELF_BLOCKS = 1 << 15 };

struct spare_block {
    struct spare_block *next;
};

/* All zeroes is an empty pool. Shelf n holds blocks of n + 1 cache lines. */
struct event_pool {
    struct pool_shelf {
        struct spare_block *top;
        size_t blocks;
    } shelves[POOL_SHELVES];
};

void *event_pool_take_fresh(size_t bytes);

/* NULL when out of memory. */
static inline void *event_pool_take(struct event_pool *pool, size_t bytes)
{
    size_t index = (bytes - 1) / CACHE_LINE;
    if (UNLIKELY(index >= POOL_SHELVES || pool->shelves[index].top == NULL))
        return event_pool_take_fresh(bytes);
    struct pool_shelf *shelf = &pool->shelves[index];
    struct spare_block *block = shelf->top;
    shelf->top = block->next;
    shelf->blocks--;
    __builtin_prefetch(shelf->top, 1);
    return block;
}

/* Call it outside any object. */
static inline void event_pool_release(struct event_pool *pool, void *memory, size_t bytes)
{
    size_t index = (bytes - 1) / CACHE_LINE;
    if (UNLIKELY(index >= POOL_SHELVES || pool->shelves[index].blocks >= POOL_SHELF_BLOCKS)) {
        free(memory);
        return;
    }
    struct pool_shelf *shelf = &pool->shelves[index];
    struct spare_block *block = memory;
    block->next = shelf->top;
    shelf->top = block;
    shelf->blocks++;
}

static inline void event_release(struct event_pool *pool, struct event *event)
{
    event_pool_release(pool, event, event_bytes(event));
}

/* Releases a list of siblings that were never sent. */
void event_release_siblings(struct event_pool *pool, struct event *first);

void event_pool_empty(struct event_pool *pool);
