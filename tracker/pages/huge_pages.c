/* Judges by the contents, since the kernel reports all of a huge page as touched. */
#include "tracker/pages/huge_pages.h"

#include "allocator/heap.h"
#include "allocator/used.h"
#include "tracker/pages/protection.h"

#include <string.h>

/* Each empty sample may cost a fault. A heap that is half empty passes once in 500 times. */
enum { SAMPLES = 16, MOST_EMPTY_SAMPLES = 2 };

/* Backing fewer at once saves too little. */
enum { LEAST_PAGES = 4 * SAMPLES };

/* The advice splits the reservation's mapping in three. */
enum { MAPPINGS_ADDED = 2 };

static _Atomic size_t last_filled_bytes;

void huge_pages_offer(pagewarp_object *object)
{
    size_t expected = last_filled_bytes;
    uintptr_t base = (uintptr_t)object->heap.base;
    uintptr_t first = round_up(base, huge_page_bytes());
    uintptr_t end = (base + expected) & -huge_page_bytes();
    if (!object->has_huge_pages && first < end && protection_has_mappings_to_spare()) {
        protection_use_huge_pages((void *)first, end - first, true, MAPPINGS_ADDED);
        object->has_huge_pages = true;
    }
    heap_back(&object->heap, expected);
}

static bool is_filled(const struct heap *heap, size_t size)
{
    size_t page = areas.page_bytes;
    /* An odd stride does not keep step with arrays whose size is a power of two. */
    size_t stride = (size / page / SAMPLES - 1) | 1;
    unsigned empty = 0;
    for (size_t sample = 0; sample < SAMPLES && empty <= MOST_EMPTY_SAMPLES; sample++) {
        const char *start = heap->base + (sample * stride + stride / 2) * page;
        empty += start[0] == 0 && memcmp(start, start + 1, page - 1) == 0;
    }
    return empty <= MOST_EMPTY_SAMPLES;
}

void huge_pages_learn_from(pagewarp_object *object)
{
    heap_give_back_surplus(&object->heap);
    size_t size = used_end(&object->heap);
    last_filled_bytes =
        size >= LEAST_PAGES * areas.page_bytes && is_filled(&object->heap, size) ? size : 0;
}

void huge_pages_withdraw(pagewarp_object *object)
{
    if (object->has_huge_pages)
        protection_use_huge_pages(object->heap.base, object->heap.capacity, false, -MAPPINGS_ADDED);
}
