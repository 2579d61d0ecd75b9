/* The pool's slow paths. */
#include "sim/engine/event_pool.h"

#include "sim/engine/library.h"

void *event_pool_take_fresh(size_t bytes)
{
    library_pause();
    void *block = malloc(round_up(bytes, CACHE_LINE));
    library_resume();
    return block;
}

void event_release_siblings(struct event_pool *pool, struct event *first)
{
    while (first != NULL) {
        struct event *next = first->sibling;
        event_release(pool, first);
        first = next;
    }
}

void event_pool_empty(struct event_pool *pool)
{
    for (size_t index = 0; index < POOL_SHELVES; index++)
        while (pool->shelves[index].top != NULL)
            free(event_pool_take(pool, (index + 1) * CACHE_LINE));
}
