/* Tests the top three bytes of sixteen candidates at once, and only then a whole word. */
#include "sim/sharing/pointers.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/system_calls.h"

_Static_assert(__BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__, "a pointer's top bytes come last");

enum { LANES = 16, PAGES_AT_ONCE = 512, PAGES_WORTH_ASKING = 256 };

/* In an entry of /proc/PID/pagemap: the page is in memory, or in swap. */
#define WAS_TOUCHED (UINT64_C(3) << 62)

typedef uint8_t lanes __attribute__((vector_size(LANES), aligned(1), may_alias));
typedef uintptr_t any_word __attribute__((aligned(1), may_alias));

/* The sanitizer takes the gaps between a model's variables for errors. */
#define READS_ANYWHERE __attribute__((no_sanitize("address", "thread")))

struct search {
    struct pointer_range range;
    pointer_finder *visit;
    void *argument;
};

READS_ANYWHERE static inline bool try_word(const struct search *search, const char *at)
{
    uintptr_t word = *(const any_word *)at;
    return UNLIKELY(word - search->range.start < search->range.size) &&
           search->visit(at, (void *)word, search->argument);
}

/* The half has all bits set in the byte of each candidate. */
static bool try_candidates(const struct search *search, const char *at, uint64_t half)
{
    for (half &= UINT64_C(0x0101010101010101); half != 0; half &= half - 1)
        if (try_word(search, at + __builtin_ctzll(half) / 8))
            return true;
    return false;
}

READS_ANYWHERE static bool search_bytes(const struct search *search, const char *at, size_t size)
{
    const char *end = at + size;
    uintptr_t start = search->range.start;
    uint8_t fifth = (uint8_t)(start >> 40);
    uint8_t span = (uint8_t)(((start + search->range.size) >> 40) - fifth);
    uint8_t sixth = (uint8_t)(start >> 48);
    uint8_t seventh = (uint8_t)(start >> 56);
    for (; (size_t)(end - at) >= LANES + sizeof(void *) - 1; at += LANES) {
        union {
            lanes all;
            uint64_t halves[2];
        } found = {(lanes)((*(const lanes *)(at + 7) == seventh) &
                           (*(const lanes *)(at + 6) == sixth) &
                           (*(const lanes *)(at + 5) - fifth <= span))};
        if (UNLIKELY(found.halves[0] | found.halves[1]) &&
            (try_candidates(search, at, found.halves[0]) ||
             try_candidates(search, at + LANES / 2, found.halves[1])))
            return true;
    }
    for (; (size_t)(end - at) >= sizeof(void *); at++)
        if (try_word(search, at))
            return true;
    return false;
}

/* A page that was never touched holds no address, and one past the end of a file cannot be read. */
static bool search_touched_pages(const struct search *search, const char *start, size_t size,
                                 int page_map)
{
    size_t page = machine_page_bytes();
    const char *end = start + size;
    const char *run = start; /* where the touched pages before this one begin */
    for (const char *at = (const char *)((uintptr_t)start & -page); at < end;) {
        uint64_t entries[PAGES_AT_ONCE];
        size_t pages = MIN_OF(round_up((size_t)(end - at), page) / page, PAGES_AT_ONCE);
        bool is_known = system_read_at(page_map, entries, pages * sizeof *entries,
                                       (uintptr_t)at / page * sizeof *entries) ==
                        (long)(pages * sizeof *entries);
        for (size_t index = 0; index < pages; index++, at += page) {
            if (!is_known || (entries[index] & WAS_TOUCHED))
                continue;
            if (run < at && search_bytes(search, run, (size_t)(at - run)))
                return true;
            run = at + page;
        }
    }
    return run < end && search_bytes(search, run, (size_t)(end - run));
}

bool pointers_find(const void *start, size_t size, struct pointer_range range,
                   enum pointers_in where, pointer_finder *visit, void *argument)
{
    const struct search search = {range, visit, argument};
    if (where == POINTERS_IN_BYTES ||
        (where == POINTERS_IN_HEAP && size < PAGES_WORTH_ASKING * 4 * KIB))
        return search_bytes(&search, start, size);
    int page_map = system_open_to_read("/proc/self/pagemap");
    bool was_stopped = search_touched_pages(&search, start, size, page_map);
    system_close(page_map);
    return was_stopped;
}

struct by_value {
    pointer_visitor *visit;
    void *argument;
};

static bool visit_value(const void *holder, void *pointer, void *argument)
{
    (void)holder;
    const struct by_value *visitor = argument;
    return visitor->visit(pointer, visitor->argument);
}

bool pointers_visit(const void *start, size_t size, struct pointer_range range,
                    pointer_visitor *visit, void *argument)
{
    return pointers_find(start, size, range, POINTERS_IN_BYTES, visit_value,
                         &(struct by_value){visit, argument});
}

void pointers_visit_pages(const void *start, size_t size, struct pointer_range range,
                          pointer_visitor *visit, void *argument)
{
    (void)pointers_find(start, size, range, POINTERS_IN_HEAP, visit_value,
                        &(struct by_value){visit, argument});
}
