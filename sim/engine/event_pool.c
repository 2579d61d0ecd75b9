/* Blocks are cut from huge pages, since kept events would otherwise crowd the objects' pages out of
 * the TLB. A depot passes spares from workers that mostly receive to those that mostly send. */
#include "sim/engine/event_pool.h"

#include "base/invariant.h"
#include "base/system_memory.h"
#include "sim/engine/preloaded.h"

#include <stdatomic.h>

#define HUGE_PAGE_BYTES (2 * MIB)

/* Each mapping takes the process's one lock, so a pool's chunks double up to this. */
#define LARGEST_CHUNK_BYTES (32 * MIB)

/* For one block, whose size may be a rare one. */
enum { MOST_SORTING_STEPS = 16 };

/* Lies in the first cache line of the chunk's first whole huge page. */
struct chunk {
    struct chunk *next;
    void *mapping;
    size_t mapped_bytes;
};

/* Stacks with no lock. Taking all of one at a time is what makes that safe. */
static struct {
    _Atomic(struct spare_block *) lists[POOL_SHELVES];
    _Atomic(struct chunk *) chunks;
    bool has_used_malloc;
} depot;

static void push_list(size_t shelf, struct spare_block *list)
{
    list->next_list = NULL;
    while (!atomic_compare_exchange_weak(&depot.lists[shelf], &list->next_list, list))
        ;
}

void event_pool_give_away(struct event_pool *pool, size_t shelf)
{
    struct spare_block *list = pool->shelves[shelf].top;
    list->blocks = pool->shelves[shelf].blocks;
    pool->shelves[shelf] = (struct pool_shelf){0};
    push_list(shelf, list);
}

static void *take_from_depot(struct event_pool *pool, size_t shelf)
{
    if (atomic_load_explicit(&depot.lists[shelf], memory_order_relaxed) == NULL)
        return NULL;
    struct spare_block *list = atomic_exchange(&depot.lists[shelf], NULL);
    if (list == NULL)
        return NULL;
    for (struct spare_block *rest = list->next_list, *next; rest != NULL; rest = next) {
        next = rest->next_list;
        push_list(shelf, rest);
    }
    pool->shelves[shelf] = (struct pool_shelf){list->next, list->blocks - 1};
    return list;
}

/* The odd ends stay mapped and unused, since unmapping them would interrupt every core. */
static bool add_chunk(struct event_pool *pool, size_t bytes)
{
    char *mapping = system_map(bytes + HUGE_PAGE_BYTES);
    if (mapping == NULL)
        return false;
    system_use_huge_pages(mapping, bytes + HUGE_PAGE_BYTES, true);
    struct chunk *chunk =
        (void *)(mapping + (round_up((uintptr_t)mapping, HUGE_PAGE_BYTES) - (uintptr_t)mapping));
    *chunk = (struct chunk){.mapping = mapping, .mapped_bytes = bytes + HUGE_PAGE_BYTES};
    pool->fresh = (char *)chunk + CACHE_LINE;
    pool->fresh_bytes = bytes - CACHE_LINE;
    pool->chunk_bytes = bytes;

    while (!atomic_compare_exchange_weak(&depot.chunks, &chunk->next, chunk))
        ;
    return true;
}

static void *take_fresh(struct event_pool *pool, size_t bytes)
{
    size_t next_bytes = CLAMP(2 * pool->chunk_bytes, 2 * HUGE_PAGE_BYTES, LARGEST_CHUNK_BYTES);
    if (pool->fresh_bytes < bytes && !add_chunk(pool, next_bytes) &&
        !add_chunk(pool, HUGE_PAGE_BYTES))
        return NULL;
    pool->fresh += bytes;
    pool->fresh_bytes -= bytes;
    return pool->fresh - bytes;
}

bool event_pool_release_unsorted(struct event_pool *pool, struct event *head, struct event *tail,
                                 size_t events)
{
    if (pool->unsorted.blocks > POOL_SHELF_LINES)
        return false;
    tail->previous = (struct event *)pool->unsorted.top;
    pool->unsorted = (struct pool_shelf){(void *)head, pool->unsorted.blocks + events};
    return true;
}

/* Each step is a cache miss, which the work between two sends hides. */
static void *take_from_unsorted(struct event_pool *pool, size_t shelf)
{
    for (unsigned step = 0; step < MOST_SORTING_STEPS && pool->unsorted.blocks > 0; step++) {
        struct event *event = (struct event *)pool->unsorted.top;
        pool->unsorted = (struct pool_shelf){(void *)event->previous, pool->unsorted.blocks - 1};
        __builtin_prefetch(event->previous, 1);
        if (pool_shelf_for(event_bytes(event)) == shelf)
            return event;
        event_release(pool, event);
    }
    return NULL;
}

void *event_pool_take_slowly(struct event_pool *pool, size_t bytes)
{
    size_t shelf = pool_shelf_for(bytes);
    INVARIANT(shelf == POOL_SHELVES || pool->seconds[shelf].top == NULL);
    void *block = shelf < POOL_SHELVES ? take_from_unsorted(pool, shelf) : NULL;
    if (block != NULL)
        return block;
    library_pause();
    block = shelf == POOL_SHELVES ? malloc(bytes) : take_from_depot(pool, shelf);
    if (block == NULL && shelf < POOL_SHELVES)
        block = take_fresh(pool, (shelf + 1) * CACHE_LINE);
    library_resume();
    if (shelf == POOL_SHELVES && !event_pool_has_used_malloc())
        __atomic_store_n(&depot.has_used_malloc, true, __ATOMIC_RELAXED);
    return block;
}

void event_pool_share(struct event_pool *from, struct event_pool *to, size_t parts)
{
    INVARIANT(to->fresh == NULL);
    size_t left = MIN_OF(from->fresh_bytes, -(uintptr_t)from->fresh % HUGE_PAGE_BYTES);
    if (left == 0)
        return;
    to->fresh = from->fresh;
    to->fresh_bytes = left / parts / CACHE_LINE * CACHE_LINE;
    from->fresh += to->fresh_bytes;
    from->fresh_bytes -= to->fresh_bytes;
}

bool event_pool_has_used_malloc(void)
{
    return __atomic_load_n(&depot.has_used_malloc, __ATOMIC_RELAXED);
}

void event_release_siblings(struct event_pool *pool, struct event *first)
{
    while (first != NULL) {
        struct event *next = first->sibling;
        event_release(pool, first);
        first = next;
    }
}

void event_pools_release(void)
{
    for (struct chunk *chunk = atomic_exchange(&depot.chunks, NULL), *next; chunk != NULL;
         chunk = next) {
        next = chunk->next;
        system_unmap(chunk->mapping, chunk->mapped_bytes);
    }
    for (size_t shelf = 0; shelf < POOL_SHELVES; shelf++)
        depot.lists[shelf] = NULL;
}
