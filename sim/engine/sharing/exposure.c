/* Follows pointers from chunk to chunk, through steady ones only: whoever gets further through a
 * changing one is caught there. */
#include "sim/engine/sharing/exposure.h"

#include "base/machine.h"
#include "sim/engine/sharing/steady.h"
#include "sim/engine/simulation.h"

/* Chunks of one size are mostly of one kind, so they are judged together. A cache that is filled
 * once, or twice, stays steady. */
enum { CHANGES_OF_A_SIZE = 3, MOST_CHANGES = 16, MOST_COMMUNAL_SIZES = 16 };

/* Beyond these, keeping track costs more than it can win. */
enum { MOST_STEADY_RANGES = 8192, MOST_SENT_POINTERS = 64 };

/* An address may have passed through a global that is cleared by now, so the starts of the first
 * objects' states are searched too. */
enum { SEARCHED_OBJECTS = 256, SEARCHED_STATE_BYTES = 4096 };

struct exposure exposure;

static struct {
    struct ranges steady;
    struct ranges readable;
    bool is_outdated;      /* what is readable, and what is watched */
    struct list changing;  /* the first and the last byte of each such chunk */
    struct list unscanned; /* the start and the end of steady chunks */
    struct list sent;
    bool sent_too_many;
    size_t changed_sizes[MOST_CHANGES];
    size_t changes;
    size_t changes_before;
    bool counts_changes;
    size_t communal_sizes[MOST_COMMUNAL_SIZES]; /* of chunks that others write */
    size_t communal_count;
} known;

void exposure_begin(void)
{
    void *start;
    pagewarp_get_address_range(&start, &exposure.objects.size);
    exposure.objects.start = (uintptr_t)start;
    exposure.level = EXPOSES_NOTHING;
    steady_begin();
    known.sent.count = known.changes = known.communal_count = 0;
    known.sent_too_many = known.counts_changes = false;
    lent_stacks_begin();
}

static void reach_level(enum exposure_level level)
{
    if (level > exposure.level) {
        exposure.level = level;
        exposure.generation++;
    }
}

static size_t times_listed(size_t size, const size_t *sizes, size_t count)
{
    size_t times = 0;
    for (size_t index = 0; index < count; index++)
        times += sizes[index] == size;
    return times;
}

static bool keeps_changing(const struct pagewarp_chunk *chunk)
{
    const void *state =
        simulation.slots[chunk->object_number % simulation.model.objects].vars.state;
    if ((uintptr_t)state - (uintptr_t)chunk->start < chunk->size)
        return true;
    return times_listed(chunk->size, known.communal_sizes, known.communal_count) == 0 &&
           (known.changes == MOST_CHANGES ||
            times_listed(chunk->size, known.changed_sizes, known.changes) >= CHANGES_OF_A_SIZE);
}

static bool follow(void *pointer, void *own)
{
    struct pagewarp_chunk chunk;
    if (ranges_find(&known.steady, pointer, 1) != NULL)
        return false;
    (void)pagewarp_isolate(NULL);
    if (!pagewarp_find_chunk(pointer, &chunk) || chunk.object == own)
        return false;
    if (chunk.start == NULL) {
        reach_level(EXPOSES_CHANGING);
    } else if (keeps_changing(&chunk) || known.steady.count >= MOST_STEADY_RANGES) {
        reach_level(EXPOSES_CHANGING);
        list_add(&known.changing, chunk.start);
        list_add(&known.changing, (char *)chunk.start + chunk.size - 1);
        known.is_outdated |= ranges_find(&known.readable, chunk.start, chunk.size) != NULL;
    } else {
        reach_level(EXPOSES_STEADY);
        ranges_add(&known.steady, chunk.start, chunk.size);
        list_add(&known.unscanned, chunk.start);
        list_add(&known.unscanned, (char *)chunk.start + chunk.size);
        known.is_outdated = true;
    }
    return false;
}

/* Pointers into the object that is given do not count. */
static void scan(const void *start, size_t size, pagewarp_object *own)
{
    pointers_visit_pages(start, size, exposure.objects, follow, own);
    if (own == NULL)
        lent_stacks_scan(start, size);
    while (known.unscanned.count > 0) {
        const char *end = known.unscanned.items[--known.unscanned.count];
        const char *chunk = known.unscanned.items[--known.unscanned.count];
        pointers_visit_pages(chunk, (size_t)(end - chunk), exposure.objects, follow, NULL);
        lent_stacks_scan(chunk, (size_t)(end - chunk));
    }
}

void exposure_scan(void *start, size_t size, void *unused)
{
    (void)unused;
    scan(start, size, NULL);
}

void exposure_restart(void)
{
    (void)pagewarp_isolate(NULL);
    ranges_release(&known.steady);
    known.changing.count = 0;
    known.is_outdated = true;
    scan((void *)known.sent.items, known.sent.count * sizeof(void *), NULL);
    for (uint32_t number = 0; number < MIN_OF(simulation.model.objects, SEARCHED_OBJECTS);
         number++) {
        const struct object_slot *slot = &simulation.slots[number];
        struct pagewarp_chunk state;
        if (pagewarp_find_chunk(slot->vars.state, &state) && state.start != NULL)
            scan(state.start, MIN_OF(state.size, SEARCHED_STATE_BYTES), slot->memory);
    }
}

static bool is_object_memory(void *pointer, void *unused)
{
    (void)unused;
    return pagewarp_is_object_memory(pointer);
}

static bool is_unknown(void *pointer, void *unused)
{
    for (size_t index = 0; index < known.sent.count; index++)
        if (known.sent.items[index] == pointer)
            return false;
    return ranges_find(&known.steady, pointer, 1) == NULL && is_object_memory(pointer, unused);
}

bool exposure_is_pointed_to_by(const void *start, size_t size)
{
    return pointers_visit(start, size, exposure.objects, is_object_memory, NULL);
}

bool exposure_would_grow_by(const struct event *event)
{
    if (lent_stacks_travel_in(event))
        return true;
    if (known.sent_too_many)
        return false;
    /* A travelling stack is full of stale addresses, and may use any of them. */
    return event->is_call ||
           pointers_visit(event->payload, event->size, exposure.objects, is_unknown, NULL);
}

static bool keep_sent(void *pointer, void *unused)
{
    if (is_unknown(pointer, unused))
        list_add(&known.sent, pointer);
    return known.sent.count > MOST_SENT_POINTERS;
}

void exposure_note_sent(const struct event *event)
{
    lent_stacks_note_sent(event);
    if (known.sent_too_many)
        return;
    size_t before = known.sent.count;
    known.sent_too_many = event->is_call || pointers_visit(event->payload, event->size,
                                                           exposure.objects, keep_sent, NULL);
    if (known.sent_too_many)
        reach_level(EXPOSES_CHANGING);
    if (known.sent.count > before)
        scan((void *)(known.sent.items + before), (known.sent.count - before) * sizeof(void *),
             NULL);
}

/* Each size counts once for all that changed at one time. */
static void count_change(void *start, size_t size, void *unused)
{
    (void)size, (void)unused;
    struct pagewarp_chunk chunk;
    if (!pagewarp_find_chunk(start, &chunk) || known.changes == MOST_CHANGES ||
        times_listed(chunk.size, known.changed_sizes + known.changes_before,
                     known.changes - known.changes_before) > 0)
        return;
    known.changed_sizes[known.changes++] = chunk.size;
    exposure.generation++;
}

bool exposure_accept(void)
{
    bool counts = known.counts_changes;
    known.counts_changes = false;
    known.changes_before = known.changes;
    return steady_accept(counts ? count_change : NULL);
}

void exposure_count_next_changes(void)
{
    known.counts_changes = true;
}

bool exposure_note_writer(const void *address, uint32_t object)
{
    struct pagewarp_chunk chunk;
    if (ranges_find(&known.steady, address, 1) == NULL)
        return false;
    (void)pagewarp_isolate(NULL);
    if (!pagewarp_find_chunk(address, &chunk) || chunk.object == simulation.slots[object].memory)
        return false;
    if (times_listed(chunk.size, known.communal_sizes, known.communal_count) > 0)
        return true;
    if (known.communal_count == MOST_COMMUNAL_SIZES)
        return false;
    known.communal_sizes[known.communal_count++] = chunk.size;
    return true;
}

void exposure_note_thaw(void *address, uint32_t object)
{
    steady_note_thaw();
    known.is_outdated = true;
    known.changes_before = known.changes;
    if (!exposure_note_writer(address, object))
        count_change(address, 1, NULL);
}

static void change_readable(void (*change)(struct ranges *, const void *, size_t),
                            const char *first, const char *last)
{
    uintptr_t page = machine_page_bytes();
    uintptr_t start = (uintptr_t)first & -page;
    change(&known.readable, (void *)start, round_up((uintptr_t)last + 1, page) - start);
}

void exposure_update(void)
{
    if (!known.is_outdated)
        return;
    (void)pagewarp_isolate(NULL);
    known.is_outdated = false;
    steady_watch(&known.steady);
    ranges_release(&known.readable);
    FOR_EACH_RANGE (range, &known.steady)
        change_readable(ranges_add, range->start, range->end - 1);
    for (size_t index = 0; known.readable.count > 0 && index < known.changing.count; index += 2)
        change_readable(ranges_remove, known.changing.items[index],
                        known.changing.items[index + 1]);
}

bool exposure_is_outdated(void)
{
    return known.is_outdated;
}

void exposure_forget_steady(void)
{
    (void)exposure_accept();
    steady_watch(NULL);
    known.is_outdated = true;
}

bool exposure_is_valid(void)
{
    return !known.is_outdated && known.unscanned.count == 0 && steady_covers(&known.steady) &&
           (known.steady.count == 0 || exposure.level != EXPOSES_NOTHING);
}

bool exposure_may_read(const void *address)
{
    /* String functions read whole aligned vectors, which may start a little before the chunk. */
    const void *vector = (void *)((uintptr_t)address & -(uintptr_t)CACHE_LINE);
    return ranges_find(&known.steady, vector, CACHE_LINE) != NULL &&
           ranges_find(&known.readable, address, 1) != NULL;
}
