/* Tests the top three bytes of sixteen candidates at once, and only then a whole word. */
#include "sim/sharing/pointers.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/system_memory.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a pointer's top bytes come last");

enum { LANES = 16, PAGES_AT_ONCE = 512, PAGES_WORTH_ASKING = 64 };

typedef uint8_t lanes __attribute__((vector_size(LANES), aligned(1), may_alias));

/* The sanitizer takes the gaps between a model's variables for errors. */
#define READS_ANYWHERE __attribute__((no_sanitize("address", "thread")))

READS_ANYWHERE static bool any_candidate(const char *at, struct pointer_range range)
{
    uint8_t low = (uint8_t)(range.start >> 40);
    uint8_t span = (uint8_t)(((range.start + range.size) >> 40) - low);
    lanes top = *(const lanes *)(at + 6) | *(const lanes *)(at + 7);
    union {
        lanes all;
        uint64_t halves[2];
    } found = {(lanes)((top == 0) & (*(const lanes *)(at + 5) - low <= span))};
    return (found.halves[0] | found.halves[1]) != 0;
}

READS_ANYWHERE bool pointers_visit(const void *start, size_t size, struct pointer_range range,
                                   pointer_visitor *visit, void *argument)
{
    typedef uintptr_t any_word __attribute__((aligned(1), may_alias));
    const char *bytes = start;
    size_t offsets = size < sizeof(void *) ? 0 : size - sizeof(void *) + 1;
    for (size_t first = 0; first < offsets; first += LANES) {
        if (offsets - first >= LANES && !any_candidate(bytes + first, range))
            continue;
        for (size_t offset = first; offset < MIN_OF(first + LANES, offsets); offset++) {
            uintptr_t word = *(const any_word *)(bytes + offset);
            if (word - range.start < range.size && visit((void *)word, argument))
                return true;
        }
    }
    return false;
}

void pointers_visit_pages(const void *start, size_t size, struct pointer_range range,
                          pointer_visitor *visit, void *argument)
{
    size_t page = machine_page_bytes();
    /* With swap in use, a page that is not in memory may have been touched all the same. */
    if (size < PAGES_WORTH_ASKING * page || !system_swap_is_unused()) {
        (void)pointers_visit(start, size, range, visit, argument);
        return;
    }
    const char *end = (const char *)start + size;
    for (const char *at = (const char *)((uintptr_t)start & -page); at < end;) {
        unsigned char resident[PAGES_AT_ONCE];
        size_t pages = MIN_OF(round_up((size_t)(end - at), page) / page, PAGES_AT_ONCE);
        bool is_known = system_find_resident(at, pages * page, resident);
        for (size_t index = 0; index < pages; index++, at += page) {
            const char *from = MAX_OF(at, (const char *)start);
            if ((!is_known || (resident[index] & 1)) &&
                pointers_visit(from, (size_t)(MIN_OF(at + page + sizeof(void *) - 1, end) - from),
                               range, visit, argument))
                return;
        }
    }
}
