/* A stack of spare pages for each thread, over jemalloc. */
#include "tracker/pool.h"

#include "allocator/areas.h"

#include <jemalloc/jemalloc.h>
#include <pthread.h>

#define MOST_SPARE_BYTES (32 * MIB)

/* jemalloc otherwise returns blocks of 8 MiB and more to the kernel at once, and each full
 * checkpoint of a large object would pay for fresh pages. */
EXPORT const char *malloc_conf = "oversize_threshold:0";

/* Not linked through the pages, which have left the cache by the time they are released. */
static THREAD_LOCAL struct {
    void **pages; /* NULL until the first is released */
    size_t count;
    size_t capacity;
} spares;

static pthread_key_t exit_key;

void *pool_take(size_t size)
{
    return mallocx(size, 0);
}

void pool_release(void *memory, size_t size)
{
    sdallocx(memory, size, 0);
}

void *pool_take_page(void)
{
    return spares.count > 0 ? spares.pages[--spares.count] : pool_take(areas.page_bytes);
}

static void release_spares(void *unused)
{
    (void)unused;
    while (spares.count > 0)
        pool_release(pool_take_page(), areas.page_bytes);
    pool_release((void *)spares.pages, spares.capacity * sizeof *spares.pages);
    spares.pages = NULL;
    spares.capacity = 0;
}

static void create_exit_key(void)
{
    (void)pthread_key_create(&exit_key, release_spares);
}

/* On failure the thread keeps no spares. */
COLD static void create_stack(void)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pthread_once(&once, create_exit_key);
    size_t capacity = MOST_SPARE_BYTES / areas.page_bytes;
    spares.pages = (void **)pool_take(capacity * sizeof *spares.pages);
    if (spares.pages == NULL)
        return;
    spares.capacity = capacity;
    (void)pthread_setspecific(exit_key, &spares);
}

void pool_release_page(void *page)
{
    if (UNLIKELY(spares.pages == NULL))
        create_stack();
    if (spares.count < spares.capacity)
        spares.pages[spares.count++] = page;
    else
        pool_release(page, areas.page_bytes);
}
