/* A ring of changed words, and the open pages in which they are found. */
#include "sim/interfaces/ross/undo_log.h"

#include "base/clock.h"
#include "base/invariant.h"
#include "base/machine.h"
#include "base/spin_lock.h"
#include "sim/interfaces/ross/engine_memory.h"
#include "sim/interfaces/ross/weak_calls.h"
#include "sim/sharing/shadow.h"

#include <errno.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

enum {
    WORD = sizeof(uint64_t),
    FIRST_CAPACITY = 256,
    LOOKS_PER_REVIEW = 64, /* a small part of the looks that cost as much as one fault */
};

struct open_page {
    char *start;
    struct shadow shadow; /* of its watched parts */
    uint64_t changed_at;  /* in looks */
};

static struct {
    const struct ranges *watched;
    struct open_page *pages; /* in address order */
    size_t count;
    size_t capacity;
    uint64_t looks;
    uint64_t compared_pages, faults;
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

static char *start_of_page(const void *address)
{
    return (char *)((uintptr_t)address & -machine_page_bytes());
}

/* Where the page with this start is, or would be. */
static size_t place_of(const char *start)
{
    size_t low = 0;
    for (size_t high = opened.count; low < high;) {
        size_t middle = (low + high) / 2;
        if (opened.pages[middle].start < start)
            low = middle + 1;
        else
            high = middle;
    }
    return low;
}

static void open_page(size_t place, char *start)
{
    opened.pages = grown(opened.pages, opened.count, &opened.capacity, sizeof *opened.pages,
                         "a copy of the globals");
    struct open_page *page = &opened.pages[place];
    memmove(page + 1, page, (opened.count++ - place) * sizeof *page);
    opened.faults++;
    *page = (struct open_page){.start = start, .changed_at = opened.looks};
    ranges_visit_within(opened.watched, (struct range){start, start + machine_page_bytes()},
                        shadow_add, &page->shadow);
}

void undo_log_will_write(void *address)
{
    char *start = start_of_page(address);
    spin_lock(&opened.lock);
    size_t place = place_of(start);
    if (place == opened.count || opened.pages[place].start != start)
        open_page(place, start);
    spin_unlock(&opened.lock);
}

static void seal(void)
{
    uint64_t start = clock_nanoseconds();
    spin_lock(&opened.lock);
    while (opened.count > 0)
        shadow_clear(&opened.pages[--opened.count].shadow);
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
    uint64_t idle_looks = 0;
    for (size_t place = 0; place < opened.count; place++)
        idle_looks += opened.looks - opened.pages[place].changed_at;
    if (idle_looks == 0 || (costs.fault == 0 && pagewarp_get_costs(&costs, sizeof costs) != 0))
        return false;
    return (double)idle_looks * costs.compare_page >
           (double)opened.count * (costs.fault + 2 * costs.protect_call) +
               (double)opened.seal_nanoseconds;
}

/* ---- Looking for changes ---- */

// NOLINTNEXTLINE(readability-non-const-parameter): the log writes there later
static void record_word(char *start, size_t size, uint64_t before, uint64_t after, void *is_lasting)
{
    append((struct undo_change){start, before, after, (uint32_t)size, *(bool *)is_lasting});
}

bool undo_log_record(bool is_lasting)
{
    if (opened.count == 0)
        return false;
    undo_mark before = ring.end;
    spin_lock(&opened.lock);
    opened.looks++;
    opened.compared_pages += opened.count;
    for (struct open_page *page = opened.pages; page < opened.pages + opened.count; page++)
        if (shadow_accept_words(&page->shadow, record_word, &is_lasting))
            page->changed_at = opened.looks;
    bool seals = opened.looks % LOOKS_PER_REVIEW == 0 && is_worth_sealing();
    spin_unlock(&opened.lock);
    if (seals)
        seal();
    return ring.end != before;
}

struct undo_log_work undo_log_work(void)
{
    return (struct undo_log_work){opened.compared_pages, opened.faults, opened.count};
}

void undo_log_record_word(uint64_t *word, uint64_t before, bool is_lasting)
{
    append((struct undo_change){(char *)word, before, *word, WORD, is_lasting});
}

/* ---- Going back ---- */

static void set_for_good(const struct undo_change *change, uint64_t value)
{
    store(change->address, change->size, value);
    /* A fault of that store is what may have opened the page. */
    atomic_signal_fence(memory_order_seq_cst);
    spin_lock(&opened.lock);
    size_t place = place_of(start_of_page(change->address));
    char *copy =
        place < opened.count ? shadow_copy_of(&opened.pages[place].shadow, change->address) : NULL;
    if (copy != NULL)
        store(copy, change->size, value);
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
                      engine_memory_describe(undo_change_first_byte(change))->what);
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
    for (size_t place = 0; place < opened.count; place++)
        shadow_put_back(&opened.pages[place].shadow, NULL, NULL);
    spin_unlock(&opened.lock);
}
