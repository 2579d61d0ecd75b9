/* From an address to its chunk, its object and the code that allocated it. */
#include "tracker/commons/chunks.h"

#include "allocator/areas.h"
#include "pagewarp/guard.h"
#include "tracker/commons/common_heap.h"
#include "tracker/object.h"

/* What is published is mostly allocated early, or by an event in turn. So the first are kept, and
 * the latest in a ring after them. */
enum { MOST_SITES = 1 << 14, LATEST_SITES = MOST_SITES / 2 };

static struct {
    const void *chunk;
    const void *site;
} sites[MOST_SITES];
static size_t site_count;

static size_t index_of(size_t number)
{
    return number < MOST_SITES ? number : MOST_SITES - LATEST_SITES + number % LATEST_SITES;
}

void chunks_note_site(const void *chunk, const void *site)
{
    size_t index = index_of(site_count++);
    sites[index].chunk = chunk;
    sites[index].site = site;
}

const void *pagewarp_allocation_site(const void *chunk_start)
{
    if (common_heap_contains(chunk_start))
        return common_heap_site_of(chunk_start);
    for (size_t number = site_count; number-- > 0;) {
        if (site_count - number > LATEST_SITES)
            number = MIN_OF(number, MOST_SITES - LATEST_SITES - 1);
        if (sites[index_of(number)].chunk == chunk_start)
            return sites[index_of(number)].site;
    }
    return NULL;
}

void pagewarp_get_address_range(void **start, size_t *size)
{
    *start = areas.start;
    *size = areas.reserved_bytes;
}

static bool was_in_use(const struct heap *heap, const void *address)
{
    return heap_cradle_contains(heap, address) ||
           (uintptr_t)address - (uintptr_t)heap->base <
               __atomic_load_n(&heap->extent, __ATOMIC_ACQUIRE);
}

pagewarp_object *pagewarp_object_at(const void *address)
{
    return object_at(address);
}

bool pagewarp_is_object_memory(const void *address)
{
    const pagewarp_object *object = object_holding(address);
    /* While an object coasts forward, its extent is less than it was. */
    return object != NULL && (was_in_use(&object->heap, address) ||
                              (uintptr_t)address - (uintptr_t)object->heap.base <
                                  __atomic_load_n(&object->heap.high_water, __ATOMIC_RELAXED));
}

bool pagewarp_find_chunk(const void *address, struct pagewarp_chunk *chunk)
{
    pagewarp_object *object = object_holding(address);
    const struct heap *heap = object != NULL ? &object->heap : &common_heap;
    if (!was_in_use(heap, address))
        return false;
    *chunk = (struct pagewarp_chunk){.start = heap_chunk_holding(heap, address),
                                     .object = object,
                                     .object_number = object != NULL ? object->number : 0};
    if (chunk->start != NULL)
        chunk->size = object != NULL ? heap_usable_size(heap, chunk->start)
                                     : common_heap_usable_size(chunk->start);
    return true;
}
