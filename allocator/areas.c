/* Sizes and maps the reservation. */
#include "allocator/areas.h"

#include "base/kernel_files.h"
#include "base/machine.h"
#include "base/system_memory.h"

#include <stdlib.h>
#include <string.h>

/* A quarter of a 47-bit address space. */
#define MOST_TO_RESERVE ((size_t)1 << 45)
#define LARGEST_AREA ((size_t)1 << 43)
#define SMALLEST_RELEASE (256 * KIB)

/* The writable part grows by at least this share, which keeps both system calls and waste few. */
enum { GROWTH_DIVISOR = 8 };

struct areas areas;

static THREAD_LOCAL bool was_refused;

static bool overcommit_is_strict(void)
{
    enum { OVERCOMMIT_NEVER = 2 };
    uint64_t mode;
    return kernel_file_number("/proc/sys/vm/overcommit_memory", 0, &mode) &&
           mode == OVERCOMMIT_NEVER;
}

/* A container may hide the setting, so a refusal of what can be mapped read-only counts too. */
static char *map_reservation(size_t size, size_t count, size_t **writable_bytes)
{
    char *start = overcommit_is_strict() ? NULL : system_reserve(size, ACCESS_WRITE);
    if (start != NULL || size > machine_address_space_left())
        return start;
    start = system_reserve(size, ACCESS_READ);
    if (start == NULL)
        return start;
    *writable_bytes = calloc(count + 1, sizeof **writable_bytes);
    if (*writable_bytes != NULL)
        return start;
    system_unmap(start, size);
    return NULL;
}

static bool try_reserve(size_t count, size_t area_bytes)
{
    size_t page = machine_page_bytes();
    area_bytes = round_up(area_bytes, page);
    /* An odd number of pages spreads the areas' first pages over the TLB's sets. */
    size_t stride = ((area_bytes / page + 1) | 1) * page;
    size_t total;
    size_t extensions_offset =
        round_up(count * AREAS_CRADLE_BYTES, page) + AREAS_SPARE_CRADLE_PAGES * page;
    size_t cradles = extensions_offset + round_up(count * AREAS_EXTENSION_BYTES, page);
    if (__builtin_mul_overflow(count, stride, &total) ||
        __builtin_add_overflow(total, cradles, &total))
        return false;
    size_t *writable_bytes = NULL;
    char *start = map_reservation(total, count, &writable_bytes);
    if (start == NULL)
        return false;

    /* A huge page for each small object would waste memory. */
    system_use_huge_pages(start, total, false);
    /* The kernel joins neighbouring mappings again only if they were touched before the split. */
    if (writable_bytes == NULL)
        *(volatile char *)start = 0;
    areas = (struct areas){start,      total,  cradles, extensions_offset, count,
                           area_bytes, stride, page,    writable_bytes};
    return true;
}

bool areas_reserve(size_t count, size_t area_bytes)
{
    if (area_bytes != 0)
        return area_bytes <= LARGEST_AREA && try_reserve(count, area_bytes);

    /* Under a limit, two thirds stay free for the logs, the events and the threads. */
    size_t budget = MIN_OF(MOST_TO_RESERVE, machine_address_space_left() / 3);
    size_t size = MIN_OF(MIN_OF(budget / count, LARGEST_AREA), 2 * machine_memory_bytes());
    for (; size >= AREAS_MIN_BYTES; size /= 2)
        if (try_reserve(count, size))
            return true;
    return false;
}

static size_t *writable_bytes_of(const char *base)
{
    return &areas.writable_bytes[base == areas.start ? areas.count : areas_index_of(base)];
}

static bool make_writable(char *start, size_t size)
{
    return size == 0 || system_protect(start, size, ACCESS_WRITE);
}

bool areas_grow_writable(char *base, size_t size)
{
    if (!areas_contain(base) || size <= *writable_bytes_of(base))
        return true;
    size_t *writable = writable_bytes_of(base);
    size = round_up(MAX_OF(size, *writable + *writable / GROWTH_DIVISOR), areas.page_bytes);
    size = MIN_OF(size, base == areas.start ? areas.cradles_bytes : areas.area_bytes);
    if (make_writable(base + *writable, size - *writable)) {
        *writable = size;
        return true;
    }
    was_refused = true;
    return false;
}

bool areas_take_refusal(void)
{
    bool was = was_refused;
    was_refused = false;
    return was;
}

bool areas_open(char *base)
{
    if (areas.writable_bytes == NULL)
        return make_writable(base, areas.area_bytes);
    return system_protect(base, areas.area_bytes, ACCESS_READ) &&
           make_writable(base, *writable_bytes_of(base));
}

bool areas_open_all(void)
{
    if (areas.writable_bytes == NULL)
        return make_writable(areas.start, areas.reserved_bytes);
    bool worked = system_protect(areas.start, areas.reserved_bytes, ACCESS_READ) &&
                  make_writable(areas.start, *writable_bytes_of(areas.start));
    for (size_t index = 0; worked && index < areas.count; index++)
        worked = make_writable(areas_base(index), areas.writable_bytes[index]);
    return worked;
}

void areas_include_in_core(char *start, size_t size)
{
    system_include_in_core(start, round_up(size, areas.page_bytes));
}

void areas_zero(char *start, size_t size)
{
    if (size >= SMALLEST_RELEASE) {
        size_t page = machine_page_bytes();
        size_t head = round_up((uintptr_t)start, page) - (uintptr_t)start;
        size_t whole = (size - head) & ~(page - 1);
        if (system_discard(start + head, whole)) {
            memset(start, 0, head);
            memset(start + head + whole, 0, size - head - whole);
            return;
        }
    }
    memset(start, 0, size);
}
