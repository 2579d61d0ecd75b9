/* Recycles events and the engine's other small records. One thread uses a pool at a time, and a
 * block may go back to another pool than the one it came from. */
#pragma once

#include "sim/engine/event.h"

#include <stdlib.h>

/* Shelf n holds blocks of n + 1 cache lines. Larger ones come from malloc. */
enum { POOL_SHELVES = 8, POOL_SHELF_LINES = 1 << 16 };

/* Linked where an event links to the one before it, so that a history is a list of spares. */
struct spare_block {
    struct spare_block *next_list; /* these two in the first block of a list in the depot */
    size_t blocks;
    char unused[offsetof(struct event, previous) - sizeof(void *) - sizeof(size_t)];
    struct spare_block *next;
} __attribute__((may_alias));

/* All zeroes is an empty pool. */
struct event_pool {
    struct pool_shelf {
        struct spare_block *top;
        size_t blocks;
    } shelves[POOL_SHELVES];
    /* A block names the next, so one list can be fetched only one block ahead. Long lists have left
     * the cache, and take turns with a second one. */
    struct pool_shelf seconds[POOL_SHELVES];
    struct pool_shelf unsorted; /* events of any shelf, linked by previous */
    char *fresh;
    size_t fresh_bytes;
    size_t chunk_bytes; /* of the one that those are in */
};

static inline size_t pool_shelf_for(size_t bytes)
{
#ifdef __SANITIZE_ADDRESS__
    bytes = SIZE_MAX; /* recycling would hide a use after release */
#endif
    return MIN_OF((bytes - 1) / CACHE_LINE, POOL_SHELVES);
}

void *event_pool_take_slowly(struct event_pool *pool, size_t bytes);
void event_pool_give_away(struct event_pool *pool, size_t shelf);

static inline void event_pool_swap_lists(struct event_pool *pool, size_t index)
{
    struct pool_shelf first = pool->shelves[index];
    pool->shelves[index] = pool->seconds[index];
    pool->seconds[index] = first;
}

/* NULL when out of memory. */
static inline void *event_pool_take(struct event_pool *pool, size_t bytes)
{
    size_t index = pool_shelf_for(bytes);
    if (UNLIKELY(index == POOL_SHELVES || pool->shelves[index].top == NULL))
        return event_pool_take_slowly(pool, bytes);
    struct pool_shelf *shelf = &pool->shelves[index];
    struct spare_block *block = shelf->top;
    shelf->top = block->next;
    shelf->blocks--;
    __builtin_prefetch(shelf->top, 1);
    if (index > 0)
        __builtin_prefetch((char *)shelf->top + CACHE_LINE, 1);
    if (pool->seconds[index].top != NULL)
        event_pool_swap_lists(pool, index);
    return block;
}

/* Releases at one stroke a list of blocks that all belong on this shelf. */
static inline void event_pool_release_list(struct event_pool *pool, size_t index, void *head,
                                           void *tail, size_t blocks)
{
    if (blocks > 1 && pool->seconds[index].blocks < pool->shelves[index].blocks)
        event_pool_swap_lists(pool, index);
    struct pool_shelf *shelf = &pool->shelves[index];
    if (UNLIKELY(shelf->blocks * (index + 1) > POOL_SHELF_LINES))
        event_pool_give_away(pool, index);
    ((struct spare_block *)tail)->next = shelf->top;
    shelf->top = head;
    shelf->blocks += blocks;
}

/* Call it outside any object. */
static inline void event_pool_release(struct event_pool *pool, void *block, size_t bytes)
{
    size_t index = pool_shelf_for(bytes);
    if (UNLIKELY(index == POOL_SHELVES))
        free(block);
    else
        event_pool_release_list(pool, index, block, block, 1);
}

static inline void event_release(struct event_pool *pool, struct event *event)
{
    event_pool_release(pool, event, event_bytes(event));
}

/* Releases a list of events of several sizes, none too large for a shelf, without a walk over them.
 * Returns false, and does nothing, if the pool has enough of those. */
bool event_pool_release_unsorted(struct event_pool *pool, struct event *head, struct event *tail,
                                 size_t events);

/* Releases a list of siblings that were never sent. */
void event_release_siblings(struct event_pool *pool, struct event *first);

/* Gives a new pool one of so many parts of what is left of the other's huge page, since the first
 * touch of another takes up to a millisecond. */
void event_pool_share(struct event_pool *from, struct event_pool *to, size_t parts);

/* Whether any block so far was too large for a shelf. */
bool event_pool_has_used_malloc(void);

/* After a run: gives the shelves of every pool back to the system. */
void event_pools_release(void);
