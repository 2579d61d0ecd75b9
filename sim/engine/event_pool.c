/* Blocks are cut from huge pages, since kept events would otherwise crowd the objects' pages out of
 * the TLB. A depot passes spares from workers that mostly receive to those that mostly send. */
#include "sim/engine/event_pool.h"

#include "sim/engine/preloaded.h"

#include <pthread.h>
#include <sys/mman.h>

#define CHUNK_BYTES (2 * MIB)

/* Lies in the chunk's first cache line. */
struct chunk {
    struct chunk *next;
};

static struct {
    pthread_mutex_t lock;
    struct spare_block *lists[POOL_SHELVES];
    struct chunk *chunks;
    bool has_used_malloc;
} depot = {.lock = PTHREAD_MUTEX_INITIALIZER};

void event_pool_give_away(struct event_pool *pool, size_t shelf)
{
    struct spare_block *list = pool->shelves[shelf].top;
    list->blocks = pool->shelves[shelf].blocks;
    pool->shelves[shelf] = (struct pool_shelf){0};
    pthread_mutex_lock(&depot.lock);
    list->next_list = depot.lists[shelf];
    __atomic_store_n(&depot.lists[shelf], list, __ATOMIC_RELAXED);
    pthread_mutex_unlock(&depot.lock);
}

static void *take_from_depot(struct event_pool *pool, size_t shelf)
{
    if (__atomic_load_n(&depot.lists[shelf], __ATOMIC_RELAXED) == NULL)
        return NULL;
    pthread_mutex_lock(&depot.lock);
    struct spare_block *list = depot.lists[shelf];
    if (list != NULL) {
        __atomic_store_n(&depot.lists[shelf], list->next_list, __ATOMIC_RELAXED);
        pool->shelves[shelf] = (struct pool_shelf){list->next, list->blocks - 1};
    }
    pthread_mutex_unlock(&depot.lock);
    return list;
}

static bool add_chunk(struct event_pool *pool)
{
    char *mapping =
        mmap(NULL, 2 * CHUNK_BYTES, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    if (mapping == MAP_FAILED)
        return false;
    size_t head = round_up((uintptr_t)mapping, CHUNK_BYTES) - (uintptr_t)mapping;
    /* The upper half where both fit, so that chunks lie side by side and stay one mapping. */
    head = head == 0 ? CHUNK_BYTES : head;
    munmap(mapping, head);
    munmap(mapping + head + CHUNK_BYTES, CHUNK_BYTES - head);
    struct chunk *chunk = (struct chunk *)(mapping + head);
    (void)madvise(chunk, CHUNK_BYTES, MADV_HUGEPAGE);
    pool->fresh = (char *)chunk + CACHE_LINE;
    pool->fresh_bytes = CHUNK_BYTES - CACHE_LINE;

    pthread_mutex_lock(&depot.lock);
    chunk->next = depot.chunks;
    depot.chunks = chunk;
    pthread_mutex_unlock(&depot.lock);
    return true;
}

static void *take_fresh(struct event_pool *pool, size_t bytes)
{
    if (pool->fresh_bytes < bytes && !add_chunk(pool))
        return NULL;
    pool->fresh += bytes;
    pool->fresh_bytes -= bytes;
    return pool->fresh - bytes;
}

void *event_pool_take_slowly(struct event_pool *pool, size_t bytes)
{
    size_t shelf = pool_shelf_for(bytes);
    library_pause();
    void *block = shelf == POOL_SHELVES ? malloc(bytes) : take_from_depot(pool, shelf);
    if (block == NULL && shelf < POOL_SHELVES)
        block = take_fresh(pool, (shelf + 1) * CACHE_LINE);
    library_resume();
    if (shelf == POOL_SHELVES && !event_pool_has_used_malloc())
        __atomic_store_n(&depot.has_used_malloc, true, __ATOMIC_RELAXED);
    return block;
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
    while (depot.chunks != NULL) {
        struct chunk *next = depot.chunks->next;
        munmap(depot.chunks, CHUNK_BYTES);
        depot.chunks = next;
    }
    for (size_t shelf = 0; shelf < POOL_SHELVES; shelf++)
        depot.lists[shelf] = NULL;
}
