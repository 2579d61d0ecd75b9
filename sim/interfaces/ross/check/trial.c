/* The shadow is made anew for each event. One for each object would double the memory that must
 * come back into the cache. */
#include "sim/interfaces/ross/check/trial.h"

#include "base/digest.h"
#include "sim/interfaces/ross/watched.h"
#include "sim/interfaces/ross/weak_calls.h"
#include "sim/sharing/shadow.h"

#include <stdlib.h>
#include <string.h>

static const char purpose[] = "the check of reverse handlers";

enum { LATEST_CHUNKS = 1 << 18, PIECE_BYTES = 14 * 1024 - 256 };

static struct {
    const struct check_client *client;
    const struct check_subject *subject;
    struct shadow shadow; /* empty if the object is published */
    size_t shadow_mark;   /* of pagewarp_mark_extent */
    char *streams;        /* as they were */
    size_t streams_capacity;
    undo_mark mark;
    struct trial_outcome outcome;
    struct trial_chunk *latest; /* of the true run, by a hash of their starts */
    bool is_running, has_run, has_looked;
} trial;

/* ---- Chunks ---- */

static void add_chunk(struct trial_chunks *chunks, struct trial_chunk chunk)
{
    chunks->items = grown(chunks->items, chunks->count, &chunks->capacity, sizeof chunk, purpose);
    chunks->items[chunks->count++] = chunk;
}

static bool remove_chunk(struct trial_chunks *chunks, const void *start)
{
    for (size_t index = chunks->count; index-- > 0;) {
        if (chunks->items[index].start == start) {
            chunks->items[index] = chunks->items[--chunks->count];
            return true;
        }
    }
    return false;
}

static struct trial_chunk *slot_of(const void *chunk)
{
    return &trial.latest[digest_word(0, (uintptr_t)chunk) % LATEST_CHUNKS];
}

const void *trial_site_of(const void *chunk)
{
    const struct trial_chunks *allocated = &trial.outcome.allocated;
    for (size_t index = 0; index < allocated->count; index++)
        if (allocated->items[index].start == chunk)
            return allocated->items[index].site;
    return slot_of(chunk)->start == chunk ? slot_of(chunk)->site : NULL;
}

/* New chunks are zeroed, in the true run too. A copy then agrees with its original in what the
 * model never sets, and differs in what a reverse handler forgets to set. */
static void on_chunk(void *chunk, size_t size, const void *site)
{
    bool is_new = site != NULL;
    if (is_new)
        memset(chunk, 0, size);
    if (is_new && !trial.is_running)
        *slot_of(chunk) = (struct trial_chunk){chunk, size, site};
    if (!trial.is_running)
        return;
    if (is_new)
        add_chunk(&trial.outcome.allocated, (struct trial_chunk){chunk, size, site});
    else if (!remove_chunk(&trial.outcome.allocated, chunk))
        add_chunk(&trial.outcome.freed, (struct trial_chunk){chunk, size, NULL});
}

/* ---- Running ---- */

void trial_start(const struct check_client *client)
{
    trial.client = client;
    trial.latest = or_out_of_memory(calloc(LATEST_CHUNKS, sizeof *trial.latest), purpose);
    pagewarp_on_chunks(on_chunk);
}

static size_t all_streams_bytes(void)
{
    return trial.subject->stream_count * trial.client->stream_bytes;
}

/* malloc hands such small pieces out again at once, and still in the cache. */
static void add_in_pieces(void *start, size_t size, void *unused)
{
    (void)unused;
    for (size_t at = 0; at < size; at += PIECE_BYTES)
        shadow_add((char *)start + at, MIN_OF(size - at, PIECE_BYTES), &trial.shadow);
}

void trial_prepare(const struct check_subject *subject)
{
    const struct journal *journal = subject->journal;
    journal_prepare_for_trials();
    trial.subject = subject;
    shadow_clear(&trial.shadow);
    trial.shadow_mark = pagewarp_mark_extent(journal->object);
    if (!journal->is_published)
        pagewarp_visit_memory(journal->object, add_in_pieces, NULL);
    trial.streams = grown(trial.streams, all_streams_bytes(), &trial.streams_capacity, 1, purpose);
    memcpy(trial.streams, subject->streams, all_streams_bytes());
}

void trial_begin(void)
{
    INVARIANT(!trial.is_running);
    trial.is_running = true;
    trial.has_looked = false;
    trial.mark = undo_log_end();
    trial.outcome.count = trial.outcome.allocated.count = trial.outcome.freed.count = 0;
    watched_will_run(trial.subject->journal->number, false);
}

static void drop_run(void)
{
    if (trial.has_run)
        trial.client->drop(trial.subject->owner, trial.subject->event);
    trial.has_run = false;
}

static void run_forward(void *sends)
{
    *(uint64_t *)sends = trial.client->forward(trial.subject->owner, trial.subject->event);
}

enum try_ending trial_forward(const void *message, uint64_t *sends)
{
    INVARIANT(trial.is_running && !trial.has_looked);
    if (trial.has_run)
        memcpy(trial.subject->streams, trial.streams, all_streams_bytes());
    drop_run();
    trial.has_run = true;
    memcpy(trial.client->message_of(trial.subject->event), message, trial.client->message_bytes);
    return runs_try(trial.subject->journal, run_forward, sends);
}

static void run_reverse(void *unused)
{
    (void)unused;
    trial.client->reverse(trial.subject->owner, trial.subject->event);
}

enum try_ending trial_reverse(void)
{
    INVARIANT(trial.has_run && !trial.has_looked);
    return runs_try(trial.subject->journal, run_reverse, NULL);
}

long trial_draws(size_t stream)
{
    size_t at = stream * trial.client->stream_bytes;
    return (long)(trial_value_now((char *)trial.subject->streams + at, sizeof(unsigned long)) -
                  trial_value_now(trial.streams + at, sizeof(unsigned long)));
}

bool trial_stream_is_back(size_t stream)
{
    size_t bytes = trial.client->stream_bytes;
    return memcmp((char *)trial.subject->streams + stream * bytes, trial.streams + stream * bytes,
                  bytes) == 0;
}

/* ---- Looking, and putting back ---- */

// NOLINTNEXTLINE(readability-non-const-parameter): it is written there at the end
static void add_change(char *start, size_t size, uint64_t before, uint64_t after, void *unused)
{
    (void)after, (void)unused;
    struct trial_outcome *outcome = &trial.outcome;
    outcome->changes = grown(outcome->changes, outcome->count, &outcome->capacity,
                             sizeof *outcome->changes, purpose);
    outcome->changes[outcome->count++] = (struct trial_change){start, size, before};
}

static int by_address(const void *one, const void *other)
{
    return ((const struct trial_change *)one)->address <
                   ((const struct trial_change *)other)->address
               ? -1
               : 1;
}

/* Most often they are. */
static bool is_sorted(const struct trial_outcome *outcome)
{
    for (size_t index = 1; index < outcome->count; index++)
        if (outcome->changes[index].address < outcome->changes[index - 1].address)
            return false;
    return true;
}

const struct trial_outcome *trial_look(void)
{
    if (trial.has_looked)
        return &trial.outcome;
    trial.has_looked = true;
    (void)watched_record(false);
    (void)shadow_accept_words(&trial.shadow, add_change, NULL);
    for (undo_mark mark = trial.mark; mark < undo_log_end(); mark++) {
        const struct undo_change *change = undo_log_change(mark);
        if (watched_holds(change->address))
            add_change(change->address, change->size, change->before, change->after, NULL);
    }
    if (!is_sorted(&trial.outcome))
        qsort(trial.outcome.changes, trial.outcome.count, sizeof(struct trial_change), by_address);
    return &trial.outcome;
}

uint64_t trial_value_before(const void *address, size_t size)
{
    INVARIANT(trial.has_looked && size <= sizeof(uint64_t));
    const struct trial_change *changes = trial.outcome.changes;
    const char *start = address;
    size_t index = 0;
    for (size_t high = trial.outcome.count; index < high;) {
        size_t middle = (index + high) / 2;
        if (changes[middle].address + changes[middle].size <= start)
            index = middle + 1;
        else
            high = middle;
    }
    uint64_t value = trial_value_now(address, size);
    for (; index < trial.outcome.count && changes[index].address < start + size; index++) {
        const struct trial_change *change = &changes[index];
        const char *from = MAX_OF(change->address, start);
        memcpy((char *)&value + (from - start),
               (const char *)&change->before + (from - change->address),
               (size_t)(MIN_OF(change->address + change->size, start + size) - from));
    }
    return value;
}

void trial_end(void)
{
    const struct trial_outcome *outcome = trial_look();
    drop_run();
    undo_log_revert(trial.mark);
    trial.is_running = false;
    if (trial.subject->journal->is_published)
        return;
    for (size_t index = 0; index < outcome->count; index++) {
        const struct trial_change *change = &outcome->changes[index];
        char *copy = shadow_copy_of(&trial.shadow, change->address);
        if (copy != NULL)
            memcpy(change->address, memcpy(copy, &change->before, change->size), change->size);
    }
    pagewarp_shrink(trial.subject->journal->object, trial.shadow_mark);
    INVARIANT(shadow_first_change(&trial.shadow) == NULL);
    INVARIANT(memcmp(trial.subject->streams, trial.streams, all_streams_bytes()) == 0);
}
