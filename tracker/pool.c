/* A stack of spare pages for each thread, over jemalloc. */
#include "tracker/pool.h"

#include "allocator/areas.h"

#include <jemalloc/jemalloc.h>
#include <pthread.h>

#define MOST_SPARE_BYTES (32 * MIB)

/* jemalloc otherwise returns blocks of 8 MiB and more to the kernel at once, and each full
 * checkpoint of a large object would pay for fresh pages. */
EXPORT const char *malloc_conf = "oversize_threshold:0";

struct spare_page {
    struct spare_page *next;
};

static THREAD_LOCAL struct {
    struct spare_page *top;
    size_t bytes;
    bool emptied_at_exit;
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
    struct spare_page *page = spares.top;
    if (page == NULL)
        return pool_take(areas.page_bytes);
    spares.top = page->next;
    spares.bytes -= areas.page_bytes;
    return page;
}

static void release_spares(void *unused)
{
    (void)unused;
    while (spares.top != NULL)
        pool_release(pool_take_page(), areas.page_bytes);
    spares.emptied_at_exit = false;
}

static void create_exit_key(void)
{
    (void)pthread_key_create(&exit_key, release_spares);
}

void pool_release_page(void *page)
{
    if (UNLIKELY(!spares.emptied_at_exit)) {
        static pthread_once_t once = PTHREAD_ONCE_INIT;
        pthread_once(&once, create_exit_key);
        spares.emptied_at_exit = pthread_setspecific(exit_key, &spares) == 0;
    }
    if (spares.bytes >= MOST_SPARE_BYTES) {
        pool_release(page, areas.page_bytes);
        return;
    }
    struct spare_page *spare = page;
    spare->next = spares.top;
    spares.top = spare;
    spares.bytes += areas.page_bytes;
}
