/* The table of objects, by area. */
#include "tracker/object.h"

#include "allocator/cradles.h"
#include "tracker/library.h"

#include <pthread.h>

static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static size_t next_area;

pagewarp_object *object_holding(const void *address)
{
    if (!areas_contain(address) || library.objects == NULL)
        return NULL;
    pagewarp_object *object = library.objects[cradles_contain(address) ? cradles_owner_of(address)
                                                                       : areas_index_of(address)];
    return object != NULL && heap_contains(&object->heap, address) ? object : NULL;
}

bool object_claim_area(pagewarp_object *object)
{
    bool found = false;
    pthread_mutex_lock(&table_lock);
    for (size_t tried = 0; tried < areas.count && !found; tried++) {
        size_t index = next_area++ % areas.count;
        found = library.objects[index] == NULL;
        if (found) {
            object->number = (uint32_t)index;
            heap_init(&object->heap, areas_base(index), areas.area_bytes, index);
            library.objects[index] = object;
        }
    }
    pthread_mutex_unlock(&table_lock);
    return found;
}
