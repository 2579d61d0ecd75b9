/* What taking the objects' first checkpoints is likely to cost. Measuring the machine would be a
 * part of that cost, so these are the prices of a slow one: a hypervisor with shadow page tables.
 */
#include "allocator/areas.h"
#include "tracker/annexes.h"
#include "tracker/library.h"
#include "tracker/pages/page_ranges.h"
#include "tracker/pages/paged.h"
#include "tracker/pages/planning.h"

/* In nanoseconds. A first copy lands in fresh memory. An object's first faults find its hot pages.
 */
#define COPY_A_BYTE 1.0
#define PROTECT_A_PAGE 300.0
#define PROTECT_A_PAGE_OF_HUGE_PAGES 60.0
#define FIRST_FAULTS 400000.0

/* Enough for a rough mean, in a few microseconds. */
enum { OBJECTS_ASKED = 64 };

static void add_size(void *start, size_t size, void *total)
{
    (void)start;
    *(size_t *)total += size;
}

static bool is_tracked(const pagewarp_object *object)
{
    bool has_table = library.mode->on_fault != NULL && paged_table_of(object) != NULL;
    return has_table ? paged_table_of(object)->count > 0 : object->tracking != NULL;
}

static double nanoseconds_for(const pagewarp_object *object)
{
    size_t bytes = 0;
    annexes_visit(object, add_size, &bytes);
    if (is_tracked(object) || heap_area_is_unused(&object->heap))
        return (double)bytes * COPY_A_BYTE;
    struct page_ranges used;
    page_ranges_find(&object->heap, &used);
    if (library.mode->on_fault == NULL || used.pages <= PLANNING_PAGES_WORTH_COPYING) {
        used_visit(&object->heap, add_size, &bytes);
        return (double)bytes * COPY_A_BYTE;
    }
    double each = object->has_huge_pages ? PROTECT_A_PAGE_OF_HUGE_PAGES : PROTECT_A_PAGE;
    return (double)bytes * COPY_A_BYTE + FIRST_FAULTS + (double)used.pages * each;
}

double pagewarp_first_saves_seconds(void)
{
    if (library.mode == NULL)
        return 0;
    /* An odd stride does not keep step with kinds of objects that alternate. */
    size_t stride = areas.count / OBJECTS_ASKED | 1;
    double total = 0;
    for (size_t number = 0; number < areas.count; number += stride)
        if (library.objects[number] != NULL)
            total += nanoseconds_for(library.objects[number]);
    return total * (double)stride * 1e-9;
}
