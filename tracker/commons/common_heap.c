/* A reservation that becomes accessible as the heap grows. Each chunk ends with its site. */
#include "tracker/commons/common_heap.h"

#include "allocator/areas.h"
#include "base/machine.h"
#include "base/ranges.h"
#include "base/spin_lock.h"
#include "base/system_memory.h"
#include "pagewarp/embedded.h"
#include "tracker/commons/apart.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"
#include "tracker/context.h"

#include <pthread.h>
#include <string.h>

/* Blocks are numbered in 32 bits. */
#define MOST_TO_RESERVE ((size_t)1 << 43)
#define GROWTH_BYTES (256 * KIB)

/* As the C library does by default, so that a run's peak memory does not grow. */
#define SMALLEST_RELEASE (32 * MIB)

enum { SITE_BYTES = sizeof(void *) };

struct heap common_heap;

static struct {
    atomic_bool lock;
    atomic_bool is_tried;
    atomic_bool has_overflowed;
    size_t accessible;
    struct apart apart;
    struct ranges shared; /* the chunks from pagewarp_shared_alloc */
} state;

static THREAD_LOCAL bool gathers_here;

static void lock(void)
{
    spin_lock(&state.lock);
}

static void unlock(void)
{
    spin_unlock(&state.lock);
}

__attribute__((constructor)) static void survive_forks(void)
{
    (void)pthread_atfork(lock, unlock, unlock);
}

void pagewarp_gather_on_this_thread(bool is_on)
{
    gathers_here = is_on;
}

bool pagewarp_commons_are_whole(void)
{
    return !state.has_overflowed;
}

void common_heap_note_overflow(void)
{
    state.has_overflowed = true;
}

bool common_heap_is_in_use(void)
{
    if (!guard_is_for_all_threads() && !gathers_here)
        return false;
    if (UNLIKELY(modules_known[MODULE_SELF].size == 0))
        modules_find_known();
    return true;
}

static void reserve(void)
{
    state.is_tried = true;
    size_t size = MIN_OF(MIN_OF(MOST_TO_RESERVE, 16 * machine_memory_bytes()),
                         machine_address_space_left() / 8);
    for (; size >= GROWTH_BYTES; size /= 2) {
        size &= -GROWTH_BYTES;
        char *start = system_reserve(size, ACCESS_NONE);
        if (start != NULL) {
            heap_init(&common_heap, start, size, 0);
            return;
        }
    }
}

/* Locked. Makes accessible what a request could touch, a larger block map included. */
static bool make_room(size_t size)
{
    if (UNLIKELY(!state.is_tried))
        reserve();
    if (size >= common_heap.capacity)
        return false;
    size_t needed = common_heap.extent + size;
    needed = MIN_OF(needed + needed / 32 + GROWTH_BYTES / 4, common_heap.capacity);
    if (needed <= state.accessible)
        return true;
    needed = round_up(needed, GROWTH_BYTES);
    char *end = common_heap.base + state.accessible;
    guard_will_change(common_heap.base);
    if (!system_protect(end, needed - state.accessible, ACCESS_WRITE))
        return false;
    system_include_in_core(end, needed - state.accessible);
    guard_add_mapping(end, needed - state.accessible);
    state.accessible = needed;
    return true;
}

static void *with_site(char *chunk, const void *site)
{
    if (chunk != NULL)
        memcpy(chunk + heap_usable_size(&common_heap, chunk) - SITE_BYTES, (void *)&site,
               SITE_BYTES);
    return chunk;
}

void *common_heap_allocate(size_t size, size_t alignment, bool is_zeroed, const void *site)
{
    if (size > MOST_TO_RESERVE || alignment > MOST_TO_RESERVE)
        return NULL;
    size = MAX_OF(size, 1) + SITE_BYTES;
    void *chunk = NULL;
    lock();
    bool has_room = make_room(size + alignment);
    if (has_room && alignment <= HEAP_ALIGNMENT && modules_engine_is_linked())
        chunk = apart_allocate(&state.apart, &common_heap, size, site);
    if (has_room && chunk == NULL)
        chunk = is_zeroed ? heap_allocate_zeroed(&common_heap, size, NULL)
                          : heap_allocate(&common_heap, size, alignment);
    with_site(chunk, site);
    unlock();
    return chunk;
}

void *common_heap_allocate_shared(size_t size, const void *site)
{
    guard_will_change(common_heap.base);
    void *chunk = common_heap_allocate(size, HEAP_ALIGNMENT, true, site);
    lock();
    if (chunk != NULL)
        ranges_add(&state.shared, chunk, heap_usable_size(&common_heap, chunk));
    unlock();
    return chunk;
}

void pagewarp_visit_shared_allocations(pagewarp_visitor *visit, void *argument)
{
    FOR_EACH_RANGE (range, &state.shared)
        visit(range->start, range_bytes(range), argument);
}

/* Locked. */
static void stop_sharing(void *chunk)
{
    if (ranges_find(&state.shared, chunk, 1) == NULL)
        return;
    guard_will_change(chunk);
    ranges_remove(&state.shared, chunk, heap_usable_size(&common_heap, chunk));
}

void *common_heap_reallocate(void *chunk, size_t size, const void *site)
{
    void *moved = NULL;
    lock();
    stop_sharing(chunk);
    if (size <= MOST_TO_RESERVE && make_room(size + SITE_BYTES))
        moved = with_site(heap_reallocate(&common_heap, chunk, size + SITE_BYTES), site);
    unlock();
    return moved;
}

static size_t chunk_bytes(const void *chunk)
{
    bool is_accessible = (size_t)((const char *)chunk - common_heap.base) < state.accessible;
    return is_accessible ? heap_usable_size(&common_heap, chunk) : 0;
}

bool common_heap_free(void *chunk)
{
    lock();
    size_t size = chunk_bytes(chunk);
    if (size > 0) {
        stop_sharing(chunk);
        heap_free(&common_heap, chunk);
    }
    if (size >= SMALLEST_RELEASE)
        areas_zero(chunk, size);
    unlock();
    return size > 0;
}

size_t common_heap_usable_size(const void *chunk)
{
    /* A thread that holds the lock may be waiting for the speculation to end, to write the heap. */
    bool locks = !context.speculative || !guard_is_sealed;
    if (locks)
        lock();
    size_t size = chunk_bytes(chunk);
    if (locks)
        unlock();
    return size == 0 ? 0 : size - SITE_BYTES;
}

const void *common_heap_site_of(const void *chunk)
{
    const void *site = NULL;
    size_t size = common_heap_usable_size(chunk);
    if (size > 0)
        memcpy((void *)&site, (const char *)chunk + size, SITE_BYTES);
    return site;
}
