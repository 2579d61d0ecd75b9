/* Sizes and maps the reservation. */
#include "allocator/areas.h"

#include "base/machine.h"

#include <string.h>
#include <sys/mman.h>

/* A quarter of a 47-bit address space. */
#define MOST_TO_RESERVE ((size_t)1 << 45)
#define LARGEST_AREA ((size_t)1 << 43)
#define SMALLEST_RELEASE (256 * KIB)

struct areas areas;

static bool try_reserve(size_t count, size_t area_bytes)
{
    size_t page = machine_page_bytes();
    area_bytes = round_up(area_bytes, page);
    /* An odd number of pages spreads the areas' first pages over the TLB's sets. */
    size_t stride = ((area_bytes / page + 1) | 1) * page;
    size_t total;
    size_t cradles = round_up(count * AREAS_CRADLE_BYTES, page) + AREAS_SPARE_CRADLE_PAGES * page;
    if (__builtin_mul_overflow(count, stride, &total) ||
        __builtin_add_overflow(total, cradles, &total))
        return false;
    char *start = mmap(NULL, total, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (start == MAP_FAILED)
        return false;

    /* A huge page for each small object would waste memory, and a dump would run to terabytes. */
    (void)madvise(start, total, MADV_NOHUGEPAGE);
    (void)madvise(start, total, MADV_DONTDUMP);
    /* The kernel joins neighbouring mappings again only if they were touched before the split. */
    *(volatile char *)start = 0;
    areas = (struct areas){start, total, cradles, count, area_bytes, stride, page};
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

void areas_zero(char *start, size_t size)
{
    if (size >= SMALLEST_RELEASE) {
        size_t page = machine_page_bytes();
        size_t head = round_up((uintptr_t)start, page) - (uintptr_t)start;
        size_t whole = (size - head) & ~(page - 1);
        if (madvise(start + head, whole, MADV_DONTNEED) == 0) {
            memset(start, 0, head);
            memset(start + head + whole, 0, size - head - whole);
            return;
        }
    }
    memset(start, 0, size);
}
