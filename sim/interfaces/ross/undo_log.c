/* A ring of changed words, and the open spans in which they are found. */
#include "sim/interfaces/ross/undo_log.h"

#include "base/clock.h"
#include "base/invariant.h"
#include "base/machine.h"
#include "base/spin_lock.h"
#include "sim/interfaces/ross/names.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD = sizeof(uint64_t),
    FIRST_CAPACITY = 256,
    BLOCK_BYTES = 512,     /* compared without a branch */
    LOOKS_PER_REVIEW = 64, /* a small part of the looks that cost as much as one fault */
};

/* A watched part of an open page: whole words, or a piece of one word. */
struct span {
    char *start;
    size_t size;
    char *shadow;
    uint64_t changed_at; /* in looks */
};

static struct {
    const struct ranges *watched;
    struct ranges pages;
    size_t page_count;
    struct span *spans; /* in address order */
    size_t count;
    size_t capacity;
    uint64_t looks;
    uint64_t seal_nanoseconds;
    atomic_bool lock; /* the model may have threads that fault */
} opened;

static struct {
    struct undo_change *items;
    uint64_t capacity; /* a power of two */
    undo_mark first, shown, end;
} ring;

/* ---- The ring ---- */

static struct undo_change *change_at(undo_mark mark)
{
    return &ring.items[mark & (ring.capacity - 1)];
}

COLD static void grow_ring(void)
{
    uint64_t capacity = MAX_OF(2 * ring.capacity, FIRST_CAPACITY);
    struct undo_change *items =
        or_out_of_memory(malloc(capacity * sizeof *items), "the changes of globals");
    for (undo_mark mark = ring.first; mark < ring.end; mark++)
        items[mark & (capacity - 1)] = *change_at(mark);
    free(ring.items);
    ring.items = items;
    ring.capacity = capacity;
}

ALWAYS_INLINE void append(struct undo_change change)
{
    if (UNLIKELY(ring.end - ring.first == ring.capacity))
        grow_ring();
    *change_at(ring.end++) = change;
    ring.shown = ring.end;
}

ALWAYS_INLINE uint64_t load(const char *address, size_t size)
{
    uint64_t value = 0;
    if (LIKELY(size == WORD))
        memcpy(&value, address, WORD);
    else
        memcpy(&value, address, size);
    return value;
}

ALWAYS_INLINE void store(char *address, size_t size, uint64_t value)
{
    if (LIKELY(size == WORD))
        memcpy(address, &value, WORD);
    else
        memcpy(address, &value, size);
}

undo_mark undo_log_end(void)
{
    return ring.end;
}

const struct undo_change *undo_log_change(undo_mark mark)
{
    return change_at(mark);
}

void undo_log_forget(undo_mark mark)
{
    ring.first = MAX_OF(ring.first, mark);
}

/* ---- Opening and sealing ---- */

/* The first span that ends after the address. */
static struct span *span_from(const char *address)
{
    size_t low = 0;
    for (size_t high = opened.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (opened.spans[middle].start + opened.spans[middle].size <= address)
            low = middle + 1;
        else
            high = middle;
    }
    return &opened.spans[low];
}

static void add_span(char *start, const char *end)
{
    static const char purpose[] = "a copy of the globals";
    if (start >= end)
        return;
    if (opened.count == opened.capacity) {
        opened.capacity = 2 * opened.capacity + 16;
        opened.spans = or_out_of_memory(
            reallocarray(opened.spans, opened.capacity, sizeof *opened.spans), purpose);
    }
    size_t size = (size_t)(end - start);
    char *shadow = or_out_of_memory(aligned_alloc(CACHE_LINE, round_up(size, CACHE_LINE)), purpose);
    struct span *span = span_from(start);
    memmove(span + 1, span, (size_t)(opened.spans + opened.count++ - span) * sizeof *span);
    *span = (struct span){start, size, memcpy(shadow, start, size), opened.looks};
}

static void add_spans_of(char *page, char *page_end)
{
    const struct range *range;
    for (char *rest = page;
         rest < page_end && (range = ranges_find(opened.watched, rest, (size_t)(page_end - rest)));
         rest = range->end) {
        char *start = MAX_OF(range->start, rest);
        char *end = MIN_OF(range->end, page_end);
        char *words = MIN_OF((char *)round_up((uintptr_t)start, WORD), end);
        char *words_end = MAX_OF((char *)((uintptr_t)end & -(uintptr_t)WORD), words);
        add_span(start, words);
        add_span(words, words_end);
        add_span(words_end, end);
    }
}

void undo_log_will_write(void *address)
{
    size_t page_bytes = machine_page_bytes();
    char *page = (char *)((uintptr_t)address & -page_bytes);
    spin_lock(&opened.lock);
    if (ranges_find(&opened.pages, page, 1) == NULL) {
        ranges_add(&opened.pages, page, page_bytes);
        opened.page_count++;
        add_spans_of(page, page + page_bytes);
    }
    spin_unlock(&opened.lock);
}

static void seal(void)
{
    uint64_t start = clock_nanoseconds();
    spin_lock(&opened.lock);
    while (opened.count > 0)
        free(opened.spans[--opened.count].shadow);
    ranges_release(&opened.pages);
    opened.page_count = 0;
    int result = pagewarp_guard_seal();
    spin_unlock(&opened.lock);
    if (result != 0)
        message_fatal("the model's globals cannot be write-protected: %s; raise vm.max_map_count",
                      strerror(errno));
    opened.seal_nanoseconds = clock_nanoseconds() - start;
}

void undo_log_watch(const struct ranges *watched)
{
    opened.watched = watched;
    seal();
}

/* Sealing makes the busy pages fault again too, so the idle ones must have cost that much. */
static bool is_worth_sealing(void)
{
    static struct pagewarp_costs costs;
    double idle_bytes = 0;
    for (const struct span *span = opened.spans; span < opened.spans + opened.count; span++)
        idle_bytes += (double)span->size * (double)(opened.looks - span->changed_at);
    if (idle_bytes == 0 || (costs.fault == 0 && pagewarp_get_costs(&costs, sizeof costs) != 0))
        return false;
    return idle_bytes / (double)costs.page_bytes * costs.compare_page >
           (double)opened.page_count * (costs.fault + 2 * costs.protect_call) +
               (double)opened.seal_nanoseconds;
}

/* ---- Looking for changes ---- */

typedef uint64_t lanes __attribute__((vector_size(32), aligned(WORD), may_alias));

ALWAYS_INLINE bool differ(const char *memory, const char *shadow, size_t size)
{
    lanes any = {0};
#pragma GCC unroll 16
    for (size_t offset = 0; offset < size; offset += sizeof any)
        any |= *(const lanes *)(memory + offset) ^ *(const lanes *)(shadow + offset);
    return (any[0] | any[1] | any[2] | any[3]) != 0;
}

static void record_words(struct span *span, size_t offset, size_t end, bool is_lasting)
{
    uint32_t size = (uint32_t)MIN_OF(span->size, WORD);
    for (; offset < end; offset += WORD) {
        uint64_t before = load(span->shadow + offset, size);
        uint64_t after = load(span->start + offset, size);
        if (before == after)
            continue;
        append((struct undo_change){span->start + offset, before, after, size, is_lasting});
        store(span->shadow + offset, size, after);
        span->changed_at = opened.looks;
    }
}

#if defined(__x86_64__)
__attribute__((target_clones("avx2", "default")))
#endif
static void
record_span(struct span *span, bool is_lasting)
{
    size_t line = 0;
    while (line + CACHE_LINE <= span->size) {
        size_t end = line + BLOCK_BYTES;
        if (end <= span->size && !differ(span->start + line, span->shadow + line, BLOCK_BYTES))
            line = end;
        for (; line < end && line + CACHE_LINE <= span->size; line += CACHE_LINE)
            if (differ(span->start + line, span->shadow + line, CACHE_LINE))
                record_words(span, line, line + CACHE_LINE, is_lasting);
    }
    if (line < span->size)
        record_words(span, line, span->size, is_lasting);
}

bool undo_log_record(bool is_lasting)
{
    if (opened.count == 0)
        return false;
    undo_mark before = ring.end;
    spin_lock(&opened.lock);
    opened.looks++;
    for (size_t index = 0; index < opened.count; index++)
        record_span(&opened.spans[index], is_lasting);
    bool seals = opened.looks % LOOKS_PER_REVIEW == 0 && is_worth_sealing();
    spin_unlock(&opened.lock);
    if (seals)
        seal();
    return ring.end != before;
}

void undo_log_record_word(uint64_t *word, uint64_t before, bool is_lasting)
{
    append((struct undo_change){(char *)word, before, *word, WORD, is_lasting});
}

/* ---- Going back ---- */

static void set_for_good(const struct undo_change *change, uint64_t value)
{
    store(change->address, change->size, value);
    /* A fault of that store is what may have made the span. */
    atomic_signal_fence(memory_order_seq_cst);
    spin_lock(&opened.lock);
    const struct span *span = span_from(change->address);
    if (span < opened.spans + opened.count && span->start <= change->address)
        store(span->shadow + (change->address - span->start), change->size, value);
    spin_unlock(&opened.lock);
}

void undo_log_go_back(undo_mark mark)
{
    INVARIANT(ring.first <= mark && mark <= ring.end && ring.shown == ring.end);
    for (undo_mark each = ring.end; each-- > mark;)
        set_for_good(change_at(each), change_at(each)->before);
}

void undo_log_come_back(undo_mark mark)
{
    for (undo_mark each = mark; each < ring.end; each++)
        set_for_good(change_at(each), change_at(each)->after);
}

/* All ones in each byte in which the two differ. */
static uint64_t differing_bytes(uint64_t one, uint64_t other)
{
    uint64_t mask = 0;
    for (uint64_t byte = UINT8_MAX; byte != 0; byte <<= CHAR_BIT)
        mask |= (one ^ other) & byte ? byte : 0;
    return mask;
}

/* A lasting change in the same word is a neighbour's, and stays. One in the same bytes may have
 * been computed from the value that is taken back, and then no value is known to be right. */
static void take_back(const struct undo_change *change)
{
    uint64_t now = load(change->address, change->size);
    uint64_t own =
        now == change->after ? UINT64_MAX : differing_bytes(change->before, change->after);
    if ((now ^ change->after) & own)
        message_fatal("%s was changed by an event that must be undone, and since then by code that "
                      "is not undone with it: a call of pagewarp_at_commit, or a handler of an LP "
                      "that is left to ROSS; give each of the two a variable of its own",
                      names_describe(change->address + __builtin_ctzll(own) / CHAR_BIT));
    set_for_good(change, (now & ~own) | (change->before & own));
}

/* What has lasted becomes one change for each word, from its value at the mark. */
static void keep_lasting(undo_mark mark)
{
    undo_mark end = ring.end;
    for (undo_mark each = mark; each < end; each++)
        change_at(each)->after = load(change_at(each)->address, change_at(each)->size);
    undo_log_go_back(mark);
    ring.end = mark;
    for (undo_mark each = mark; each < end; each++) {
        struct undo_change change = *change_at(each);
        change.before = load(change.address, change.size);
        change.is_lasting = true;
        if (change.before != change.after) {
            set_for_good(&change, change.after);
            *change_at(ring.end++) = change;
        }
    }
}

void undo_log_revert(undo_mark mark)
{
    INVARIANT(ring.first <= mark && mark <= ring.end && ring.shown == ring.end);
    bool has_lasting = false;
    for (undo_mark each = ring.end; each-- > mark;) {
        has_lasting |= change_at(each)->is_lasting;
        if (!change_at(each)->is_lasting)
            take_back(change_at(each));
    }
    if (has_lasting)
        keep_lasting(mark);
    else
        ring.end = mark;
    ring.shown = ring.end;
}

void undo_log_seek(undo_mark mark)
{
    INVARIANT(ring.first <= mark && mark <= ring.end);
    undo_mark shown = ring.shown;
    while (shown > mark) {
        const struct undo_change *change = change_at(--shown);
        store(change->address, change->size, change->before);
    }
    while (shown < mark) {
        const struct undo_change *change = change_at(shown++);
        store(change->address, change->size, change->after);
    }
    ring.shown = mark;
}

/* The shadows have held the present all along. A replay may have left other bytes than its first
 * run did, such as the padding of a structure. */
void undo_log_return(void)
{
    undo_log_seek(ring.end);
    atomic_signal_fence(memory_order_seq_cst);
    spin_lock(&opened.lock);
    for (const struct span *span = opened.spans; span < opened.spans + opened.count; span++)
        if (memcmp(span->start, span->shadow, span->size) != 0)
            memcpy(span->start, span->shadow, span->size);
    spin_unlock(&opened.lock);
}
