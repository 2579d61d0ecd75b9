/* The table of objects, by area. */
#include "tracker/object.h"

#include "allocator/cradles.h"
#include "base/system_memory.h"
#include "tracker/library.h"

#include <pthread.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static size_t next_area;

/* Side by side, so that many objects need few entries of the TLB. */
static pagewarp_object *records;
_Static_assert(sizeof *records <= 2 * CACHE_LINE, "pagewarp_prefetch fetches two lines");

pagewarp_object *object_at(const void *address)
{
    if (!areas_contain(address) || library.objects == NULL)
        return NULL;
    return library
        .objects[cradles_contain(address) ? cradles_owner_of(address) : areas_index_of(address)];
}

pagewarp_object *object_holding(const void *address)
{
    pagewarp_object *object = object_at(address);
    return object != NULL && heap_contains(&object->heap, address) ? object : NULL;
}

/* A protected page may be the only copy that a checkpoint has. */
static bool may_return_pages(const struct heap *heap)
{
    if (!areas_contain(heap->base))
        return false;
    const pagewarp_object *object = &records[heap->number];
    return object->newest == NULL && object->tracking == NULL && !object->is_common;
}

bool object_create_table(void)
{
    heap_may_return_pages = may_return_pages;
    size_t bytes = areas.count * (sizeof *records + sizeof *library.objects);
    records = system_map_with(bytes, ACCESS_WRITE, MAP_NORESERVE);
    if (records == NULL)
        return false;
    system_note_pointers_in(records, bytes);
    if (areas.count >= CRADLES_WORTH_HUGE_PAGES)
        system_use_huge_pages(records, bytes, true);
    library.objects = (void *)(records + areas.count);
    return true;
}

pagewarp_object *object_claim(void)
{
    pagewarp_object *object = NULL;
    pthread_mutex_lock(&table_lock);
    for (size_t tried = 0; tried < areas.count && object == NULL; tried++) {
        size_t index = next_area++ % areas.count;
        if (library.objects[index] != NULL)
            continue;
        object = &records[index];
        *object = (pagewarp_object){.number = (uint32_t)index};
        heap_init(&object->heap, areas_base(index), areas.area_bytes, index);
        library.objects[index] = object;
    }
    pthread_mutex_unlock(&table_lock);
    return object;
}

void object_release(pagewarp_object *object)
{
    library.objects[object->number] = NULL;
}
