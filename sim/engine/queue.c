/* Dealing events out to buckets, and sorting a bucket. All sums are on the ranks, which are
 * integers, so a model's rounding mode and traps play no part. */
#include "sim/engine/queue.h"

#include <stdlib.h>

/* A heap is as fast for so few. */
enum { MOST_WITHOUT_BUCKETS = 128 };

/* The width of a bucket follows from the time in which the earliest eighth of the events lie, by a
 * sample. The buckets together cover up to 32 times that. */
enum { SAMPLES = 32, EARLY_SHARE = 8, SPANS_COVERED = 32 };

/* Sorting by insertion is fastest up to here. */
enum { MOST_INSERTED = 12 };

/* More slots to count into would not fit the cache. */
enum { MOST_SLOT_BITS = 14 };

enum { FIRST_SLAB_CHUNKS = 32, MOST_SLAB_DOUBLINGS = 6 };

static const struct queue_entry no_entry = {UINT64_MAX, NULL};

/* ---- Chunks ---- */

static void release_chunk(struct queue *queue, struct queue_chunk *chunk)
{
    chunk->older = queue->spare_chunks;
    queue->spare_chunks = chunk;
}

static void release_chunks(struct queue *queue, struct queue_chunk *list)
{
    for (struct queue_chunk *older; list != NULL; list = older) {
        older = list->older;
        release_chunk(queue, list);
    }
}

void queue_add_chunk(struct queue *queue, struct queue_bucket *bucket)
{
    if (queue->spare_chunks == NULL) {
        size_t count = (size_t)FIRST_SLAB_CHUNKS << MIN_OF(queue->slabs.count, MOST_SLAB_DOUBLINGS);
        struct queue_chunk *slab = must_allocate(count, sizeof *slab, "the queue of events");
        list_add(&queue->slabs, slab);
        while (count-- > 1)
            release_chunk(queue, &slab[count]);
        release_chunk(queue, slab);
    }
    struct queue_chunk *chunk = queue->spare_chunks;
    queue->spare_chunks = chunk->older;
    chunk->older = bucket->newest;
    chunk->first = 0;
    *bucket = (struct queue_bucket){chunk, QUEUE_CHUNK_ENTRIES};
}

/* Empties the bucket onto the front of a list of chunks. */
static struct queue_chunk *detach(struct queue_bucket *bucket, struct queue_chunk *list)
{
    struct queue_chunk *chunk = bucket->newest;
    if (chunk != NULL)
        chunk->first = bucket->room;
    while (chunk != NULL) {
        struct queue_chunk *older = chunk->older;
        chunk->older = list;
        list = chunk;
        chunk = older;
    }
    *bucket = (struct queue_bucket){0};
    return list;
}

static size_t entries_in(const struct queue_chunk *chunk)
{
    return QUEUE_CHUNK_ENTRIES - chunk->first;
}

/* ---- Sorting a bucket into the run ---- */

static void end_run_at(struct queue *queue, size_t count)
{
    for (size_t index = count; index <= count + QUEUE_MOST_AHEAD; index++)
        queue->run[index] = no_entry;
    queue->next = queue->run;
}

static unsigned slot_bits_for(size_t count)
{
    return MIN_OF(65 - (unsigned)__builtin_clzll(count | 1), MOST_SLOT_BITS);
}

static void reserve_run(struct queue *queue, size_t count)
{
    if (count + QUEUE_MOST_AHEAD < queue->run_capacity)
        return;
    free(queue->run);
    free(queue->slots);
    size_t capacity = queue->run_capacity = count + count / 16 + 2 * (size_t)QUEUE_MOST_AHEAD;
    queue->run = must_allocate(capacity + capacity / 2, sizeof *queue->run, "the queue of events");
    queue->slots = must_allocate((size_t)1 << slot_bits_for(capacity), sizeof *queue->slots,
                                 "the queue of events");
}

static void sort_by_insertion(struct queue_entry *entries, size_t count)
{
    for (size_t index = 1; index < count; index++) {
        if (LIKELY(entries[index - 1].rank < entries[index].rank))
            continue;
        struct queue_entry entry = entries[index];
        size_t at = index;
        for (; at > 0 && queue_entry_is_before(&entry, &entries[at - 1]); at--)
            entries[at] = entries[at - 1];
        entries[at] = entry;
    }
}

// NOLINTNEXTLINE(misc-no-recursion): as deep as the logarithm of the count
static void sort_by_merging(struct queue_entry *entries, size_t count, struct queue_entry *spare)
{
    if (count <= MOST_INSERTED) {
        sort_by_insertion(entries, count);
        return;
    }
    size_t half = count / 2;
    sort_by_merging(entries, half, spare);
    sort_by_merging(entries + half, count - half, spare);
    if (queue_entry_is_before(&entries[half - 1], &entries[half]))
        return;
    memcpy(spare, entries, half * sizeof *entries);
    for (size_t left = 0, right = half, to = 0; left < half; to++)
        entries[to] = right < count && queue_entry_is_before(&entries[right], &spare[left])
                          ? entries[right++]
                          : spare[left++];
}

/* Counting into more slots than there are entries leaves few out of order, unless times are tied or
 * crowded. Those of one slot stay in the order of their arrival, which is often the right one. */
static void sort_into_run(struct queue *queue, const struct queue_chunk *newest, size_t count)
{
    unsigned bits = MIN_OF(slot_bits_for(count), queue->shift);
    unsigned shift = queue->shift - bits;
    uint64_t start = queue->limit;
    uint32_t *slots = memset(queue->slots, 0, sizeof *slots << bits);
    struct queue_entry *run = queue->run;
    for (const struct queue_chunk *chunk = newest; chunk != NULL; chunk = chunk->older)
        for (size_t index = chunk->first; index < QUEUE_CHUNK_ENTRIES; index++)
            slots[(chunk->entries[index].rank - start) >> shift]++;
    uint32_t end = 0;
    uint32_t fullest = 0;
    for (size_t slot = 0; slot < (size_t)1 << bits; slot++) {
        fullest |= slots[slot];
        slots[slot] = end += slots[slot];
    }
    for (const struct queue_chunk *chunk = newest; chunk != NULL; chunk = chunk->older)
        for (size_t index = chunk->first; index < QUEUE_CHUNK_ENTRIES; index++)
            run[--slots[(chunk->entries[index].rank - start) >> shift]] = chunk->entries[index];
    if (fullest < 2 * MOST_INSERTED)
        sort_by_insertion(run, count);
    else
        sort_by_merging(run, count, run + queue->run_capacity);
}

static void open_current_bucket(struct queue *queue)
{
    struct queue_chunk *newest = queue->current->newest;
    if (newest != NULL) {
        size_t count = 0;
        newest->first = queue->current->room;
        for (const struct queue_chunk *chunk = newest; chunk != NULL; chunk = chunk->older)
            count += entries_in(chunk);
        reserve_run(queue, count);
        sort_into_run(queue, newest, count);
        end_run_at(queue, count);
        for (size_t index = 0; index < QUEUE_MOST_AHEAD; index++)
            __builtin_prefetch(queue->run[index].event, 1);
        release_chunks(queue, newest);
        *queue->current = (struct queue_bucket){0};
    }
    queue->limit += (uint64_t)1 << queue->shift;
    queue->current++;
    queue->buckets_left--;
}

/* ---- Dealing ---- */

static void use_only_heap(struct queue *queue)
{
    queue->limit = UINT64_MAX;
    queue->current = queue->buckets;
    queue->buckets_left = 0;
    queue->most_in_heap = MOST_WITHOUT_BUCKETS;
}

static void reserve_buckets(struct queue *queue, size_t count)
{
    if (count <= queue->bucket_capacity)
        return;
    free(queue->buckets);
    queue->buckets = must_allocate(count, sizeof *queue->buckets, "the queue of events");
    queue->bucket_capacity = count;
}

static void put_in(struct queue *queue, struct queue_bucket *bucket, struct queue_entry entry)
{
    if (bucket->room == 0)
        queue_add_chunk(queue, bucket);
    bucket->newest->entries[--bucket->room] = entry;
}

/* Leaves the count as it is. */
static struct queue_chunk *take_all(struct queue *queue)
{
    struct queue_bucket loose = {0};
    (void)event_heap_first(&queue->heap);
    for (size_t index = 0; index < queue->heap.count; index++)
        put_in(queue, &loose, queue->heap.entries[index]);
    for (const struct queue_entry *each = queue->next; each->event != NULL; each++)
        put_in(queue, &loose, *each);
    event_heap_clear(&queue->heap);
    end_run_at(queue, 0);
    struct queue_chunk *list = detach(&loose, NULL);
    for (size_t index = 0; index <= queue->buckets_left; index++)
        list = detach(&queue->current[index], list);
    use_only_heap(queue);
    return list;
}

/* Finds the lowest rank, and returns how far beyond it the early events reach. */
static uint64_t find_early_span(const struct queue_chunk *list, size_t count, uint64_t *lowest)
{
    uint64_t samples[SAMPLES];
    size_t taken = 0;
    size_t stride = count / SAMPLES;
    size_t at = stride / 2;
    uint64_t low = UINT64_MAX;
    for (const struct queue_chunk *chunk = list; chunk != NULL; chunk = chunk->older) {
        for (size_t index = chunk->first; index < QUEUE_CHUNK_ENTRIES; index++)
            low = MIN_OF(low, chunk->entries[index].rank);
        for (; at < entries_in(chunk) && taken < SAMPLES; at += stride)
            samples[taken++] = chunk->entries[chunk->first + at].rank;
        at -= MIN_OF(at, entries_in(chunk));
    }
    uint64_t reach = low;
    for (size_t step = 0; step < SAMPLES / EARLY_SHARE; step++) {
        uint64_t next = UINT64_MAX;
        for (size_t index = 0; index < taken; index++)
            next = MIN_OF(next, samples[index] > reach ? samples[index] : UINT64_MAX);
        size_t passed = 0;
        for (size_t index = 0; index < taken; index++)
            passed += samples[index] <= reach;
        if (next == UINT64_MAX || (step > 0 && passed >= SAMPLES / EARLY_SHARE))
            break;
        reach = next;
    }
    *lowest = low;
    return reach - low;
}

/* A bucket gets about twice the root of the count. Fuller ones send more to the heap, and more of
 * them fill the cache. */
static void choose_buckets(struct queue *queue, const struct queue_chunk *list)
{
    uint64_t span = find_early_span(list, queue->count, &queue->limit);
    size_t root = (size_t)1 << (64 - __builtin_clzll(queue->count)) / 2;
    size_t early_buckets = MAX_OF(queue->count / EARLY_SHARE / (2 * root), 1);
    queue->shift = 63 - (unsigned)__builtin_clzll(span / early_buckets | 1);
    /* No rank of a time has the top bit, so the limit cannot wrap around. */
    queue->buckets_left =
        MIN_OF(SPANS_COVERED * early_buckets, (INT64_MAX - queue->limit) >> queue->shift) + 1;
    reserve_buckets(queue, queue->buckets_left + 1);
    queue->current = queue->buckets;
    queue->most_in_heap = MAX_OF(queue->count / 4, MOST_WITHOUT_BUCKETS);
}

static void deal(struct queue *queue, struct queue_chunk *list)
{
    bool has_buckets = queue->count > MOST_WITHOUT_BUCKETS;
    queue->count_when_dealt = queue->count;
    if (has_buckets)
        choose_buckets(queue, list);
    for (struct queue_chunk *older; list != NULL; list = older) {
        older = list->older;
        for (size_t index = QUEUE_CHUNK_ENTRIES; index-- > list->first;) {
            if (has_buckets)
                queue_append(queue, list->entries[index]);
            else
                event_heap_add_entry(&queue->heap, list->entries[index]);
        }
        release_chunk(queue, list);
    }
}

void queue_deal_again(struct queue *queue)
{
    deal(queue, take_all(queue));
}

/* The run and the heap are both empty, or their first events are tied. */
struct event *queue_first_slowly(struct queue *queue)
{
    const struct queue_entry *top = queue->heap.entries;
    while (queue->count > 0 && queue->next->event == NULL && top->event == NULL) {
        if (queue->buckets_left == 0 || queue->count > 4 * queue->count_when_dealt)
            queue_deal_again(queue);
        else
            open_current_bucket(queue);
        top = queue->heap.entries;
    }
    queue->is_first_in_run = queue->next->event != NULL && queue_entry_is_before(queue->next, top);
    return queue->is_first_in_run ? queue->next->event : top->event;
}

/* ---- The whole queue ---- */

void queue_init(struct queue *queue)
{
    *queue = (struct queue){0};
    event_heap_init(&queue->heap);
    reserve_buckets(queue, 1);
    reserve_run(queue, 0);
    end_run_at(queue, 0);
    use_only_heap(queue);
}

void queue_release(struct queue *queue)
{
    event_heap_release(&queue->heap);
    for (size_t index = 0; index < queue->slabs.count; index++)
        free(queue->slabs.items[index]);
    list_release(&queue->slabs);
    free(queue->buckets);
    free(queue->run);
    free(queue->slots);
    *queue = (struct queue){0};
}

void queue_clear(struct queue *queue)
{
    release_chunks(queue, take_all(queue));
    queue->count = 0;
}

static void fetch_events(const struct queue_chunk *chunk, size_t first)
{
    for (size_t index = first; index < QUEUE_CHUNK_ENTRIES; index++)
        __builtin_prefetch(chunk->entries[index].event);
}

void queue_remove_if(struct queue *queue, bool (*take)(struct event *event, void *argument),
                     void *argument)
{
    struct queue_bucket kept = {0};
    for (struct queue_chunk *chunk = take_all(queue), *older; chunk != NULL; chunk = older) {
        older = chunk->older;
        fetch_events(chunk, chunk->first);
        for (size_t index = chunk->first; index < QUEUE_CHUNK_ENTRIES; index++) {
            if (take(chunk->entries[index].event, argument))
                queue->count--;
            else
                put_in(queue, &kept, chunk->entries[index]);
        }
        release_chunk(queue, chunk);
    }
    deal(queue, detach(&kept, NULL));
}

static void visit_bucket(const struct queue_bucket *bucket, queue_visitor *visit, void *argument)
{
    size_t first = bucket->room;
    for (const struct queue_chunk *chunk = bucket->newest; chunk != NULL; chunk = chunk->older) {
        fetch_events(chunk, first);
        for (size_t index = first; index < QUEUE_CHUNK_ENTRIES; index++)
            visit(chunk->entries[index], argument);
        first = 0;
    }
}

void queue_visit_part(const struct queue *queue, size_t part, size_t parts, queue_visitor *visit,
                      void *argument)
{
    for (size_t index = part; index < queue->heap.count; index += parts)
        if (index != queue->heap.gap)
            visit(queue->heap.entries[index], argument);
    for (const struct queue_entry *each = queue->next; part == 0 && each->event != NULL; each++)
        visit(*each, argument);
    for (size_t index = part; index <= queue->buckets_left; index += parts)
        visit_bucket(&queue->current[index], visit, argument);
}

struct inspection {
    const struct queue *queue;
    size_t bucket;
    size_t count;
    bool is_misplaced;
};

static void inspect(struct queue_entry entry, void *argument)
{
    struct inspection *seen = argument;
    const struct queue *queue = seen->queue;
    seen->count++;
    seen->is_misplaced |=
        entry.rank != queue_entry_for(entry.event).rank || entry.rank < queue->limit ||
        MIN_OF((entry.rank - queue->limit) >> queue->shift, queue->buckets_left) != seen->bucket;
}

const char *queue_find_flaw(struct queue *queue)
{
    const char *flaw = event_heap_find_flaw(&queue->heap);
    if (flaw != NULL)
        return flaw;
    struct inspection seen = {.queue = queue, .count = queue->heap.count};
    for (const struct queue_entry *each = queue->next; each->event != NULL; each++, seen.count++)
        if (each->rank != queue_entry_for(each->event).rank || each->rank >= queue->limit ||
            queue_entry_is_before(each + 1, each))
            return "the run is out of order";
    for (; seen.bucket <= queue->buckets_left; seen.bucket++)
        visit_bucket(&queue->current[seen.bucket], inspect, &seen);
    if (seen.is_misplaced)
        return "an event lies in another bucket than that of its time";
    return seen.count == queue->count ? NULL : "the count is not that of the events";
}
