/* Each thread draws from a depot: a jemalloc arena, and a stack of spare pages. The first touch of
 * a page costs many times what copying it does. So a depot outlives its thread and serves the next,
 * where jemalloc would give the memory of a thread that ends back to the kernel. */
#include "tracker/pool.h"

#include "allocator/areas.h"
#include "base/message.h"
#include "base/spin_lock.h"
#include "base/system_memory.h"
#include "pagewarp/outside.h"
#include "tracker/pages/huge_pages.h"

#include <jemalloc/jemalloc.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>

/* About a processor's last cache: older spares are no warmer than jemalloc's. */
#define MOST_SPARE_BYTES (32 * MIB)

/* jemalloc otherwise returns blocks of 8 MiB and more to the kernel at once, and a program that
 * frees and allocates such blocks would pay for fresh pages each time. It also leaves free
 * stretches alone that are 64 times a request, and freed checkpoints merge into those without end.
 * And the program's break is the program's. */
EXPORT const char *malloc_conf = "oversize_threshold:0,lg_extent_max_active_fit:40,dss:disabled";

THREAD_LOCAL bool pool_thread_is_prepared;

/* jemalloc calls this in place of mmap; see mk/libraries.mk. */
__typeof__(mmap) pool_map_for_jemalloc;
void *pool_map_for_jemalloc(void *start, size_t size, int access, int flags, int file, off_t offset)
{
    void *memory = system_map_as_given(start, size, access, flags, file, offset);
    if (memory == MAP_FAILED && !pool_thread_is_prepared)
        message_fatal("out of memory for a thread's heap; raise ulimit -v, or use fewer threads");
    return memory;
}

void pool_prepare_new_thread(void)
{
    dallocx(mallocx(1, 0), 0);
    pool_thread_is_prepared = true;
}

struct depot {
    struct depot *next_idle;
    int arena_flags;
    size_t count;
    size_t capacity;
    void *spares[]; /* not linked through the pages, which have left the cache when released */
};

static THREAD_LOCAL struct depot *own_depot;
static struct depot *idle_depots;
static atomic_bool idle_lock;
static pthread_key_t exit_key;
static extent_hooks_t *usual_hooks;
static extent_hooks_t own_hooks;

/* An arena's first stretch is a single huge page, which a small log would mostly waste. */
static void *map_on_huge_pages(extent_hooks_t *hooks, void *address, size_t size, size_t alignment,
                               bool *zero, bool *commit, unsigned arena)
{
    (void)hooks, (void)arena;
    bool is_large = address == NULL && size > huge_page_bytes();
    alignment = is_large ? MAX_OF(alignment, huge_page_bytes()) : alignment;
    /* jemalloc before 5.3 looks the arena up, and ours does not exist while it is being made. */
    void *memory = usual_hooks->alloc(usual_hooks, address, size, alignment, zero, commit, 0);
    if (is_large && memory != NULL)
        system_use_huge_pages(memory, size, true);
    return memory;
}

static void hand_depot_on(void *depot)
{
    own_depot = NULL;
    spin_lock(&idle_lock);
    ((struct depot *)depot)->next_idle = idle_depots;
    idle_depots = depot;
    spin_unlock(&idle_lock);
}

static void prepare(void)
{
    (void)pthread_key_create(&exit_key, hand_depot_on);
    size_t size = sizeof(extent_hooks_t *);
    if (mallctl("arena.0.extent_hooks", (void *)&usual_hooks, &size, NULL, 0) != 0)
        return;
    own_hooks = *usual_hooks;
    own_hooks.alloc = map_on_huge_pages;
}

/* 0, which means the thread's usual arena, if none can be made. */
static int create_arena(void)
{
    unsigned arena;
    size_t size = sizeof arena;
    extent_hooks_t *hooks = &own_hooks;
    bool worked = usual_hooks != NULL && mallctl("arenas.create", &arena, &size, (void *)&hooks,
                                                 sizeof(extent_hooks_t *)) == 0;
    return worked ? (int)MALLOCX_ARENA(arena) : 0;
}

static struct depot *create_depot(void)
{
    size_t capacity = MOST_SPARE_BYTES / areas.page_bytes;
    struct depot *depot = mallocx(sizeof *depot + capacity * sizeof *depot->spares, 0);
    if (depot != NULL)
        *depot = (struct depot){.arena_flags = create_arena(), .capacity = capacity};
    return depot;
}

COLD static struct depot *claim_depot(void)
{
    static struct depot empty; /* for when memory has run out */
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    pool_prepare_thread();
    pthread_once(&once, prepare);
    spin_lock(&idle_lock);
    own_depot = idle_depots;
    idle_depots = own_depot != NULL ? own_depot->next_idle : NULL;
    spin_unlock(&idle_lock);
    if (own_depot == NULL && (own_depot = create_depot()) == NULL)
        return &empty;
    (void)pthread_setspecific(exit_key, own_depot);
    return own_depot;
}

static struct depot *depot_of_thread(void)
{
    return LIKELY(own_depot != NULL) ? own_depot : claim_depot();
}

void *pool_take(size_t size)
{
    return mallocx(size, depot_of_thread()->arena_flags);
}

void pool_release(void *memory, size_t size)
{
    pool_prepare_thread();
    sdallocx(memory, size, 0);
}

void *pool_take_page(void)
{
    struct depot *depot = depot_of_thread();
    return depot->count > 0 ? depot->spares[--depot->count] : pool_take(areas.page_bytes);
}

void pool_release_page(void *page)
{
    struct depot *depot = depot_of_thread();
    if (depot->count < depot->capacity)
        depot->spares[depot->count++] = page;
    else
        pool_release(page, areas.page_bytes);
}

static void release_spares(struct depot *depot)
{
    while (depot != NULL && depot->count > 0)
        pool_release(depot->spares[--depot->count], areas.page_bytes);
}

void pagewarp_trim(void)
{
    release_spares(own_depot);
    for (struct depot *depot = idle_depots; depot != NULL; depot = depot->next_idle)
        release_spares(depot);
    (void)mallctl("thread.tcache.flush", NULL, NULL, NULL, 0);
    char purge[32];
    (void)snprintf(purge, sizeof purge, "arena.%d.purge", MALLCTL_ARENAS_ALL);
    (void)mallctl(purge, NULL, NULL, NULL, 0);
}
