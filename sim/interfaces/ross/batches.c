/* Events are numbered as they run, which is in the order of their times, and kept in a ring.
 *
 *     oldest ... committed ... start of the open batch ... end
 *
 * The oldest that is kept starts the batch that the first uncommitted one is in. */
#include "sim/interfaces/ross/batches.h"

#include "base/clock.h"
#include "sim/interfaces/ross/held_output.h"
#include "sim/interfaces/ross/runs.h"
#include "sim/interfaces/ross/watched.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <math.h>
#include <string.h>

enum { EVENTS_PER_REVIEW = 1024, FIRST_CAPACITY = 256, FIRST_LENGTH = 256 };

/* There is no way back, so it takes a model that clearly is of this kind, and a clear gain. */
enum { EVENTS_PER_WRITER = 8, FEWEST_PAGES = 8, LEAST_GAIN = 2 };

/* What each event that is kept adds to the time of every other, by the cache that it takes. */
#define HOLDING_NANOSECONDS 0.02

/* The rate of rollbacks is that of about this many recent events. */
#define REMEMBERED_EVENTS 65536.0

struct slot {
    struct entry *entry; /* its mark is the batch's */
    uint64_t batch_start;
    pagewarp_effects *effects;
};

static struct {
    const struct journal_client *client;
    struct slot *ring;
    uint64_t capacity; /* a power of two */
    uint64_t oldest, committed, end;
    uint64_t start; /* of the open batch */
    undo_mark mark;
    uint64_t length; /* at which a batch is closed */
    bool is_stale;
    bool is_unseen;          /* events have run since the last look */
    double page_nanoseconds; /* to compare one */
    double recent_events, recent_rollbacks;
} batches;

static double replay_nanoseconds(void)
{
    return runs_event_ticks() / clock_ticks_per_second() * 1e9;
}

/* For a look of so many nanoseconds. A rollback replays half a batch. */
static double best_length(double look, double rollbacks_per_event)
{
    return fmax(
        1, sqrt(look / (rollbacks_per_event * replay_nanoseconds() / 2 + HOLDING_NANOSECONDS)));
}

/* ---- Whether to begin ---- */

bool batches_would_pay(double time, bool has_written)
{
    static struct {
        unsigned events, writers, rollbacks;
        double time;
        struct undo_log_work work;
    } seen;
    seen.writers += has_written;
    seen.rollbacks += time < seen.time;
    seen.time = time;
    if (LIKELY(++seen.events < EVENTS_PER_REVIEW))
        return false;
    struct undo_log_work work = undo_log_work(), before = seen.work;
    double rate = (seen.rollbacks + 1.0) / EVENTS_PER_REVIEW;
    bool is_of_the_kind = seen.writers * EVENTS_PER_WRITER >= EVENTS_PER_REVIEW;
    seen.events = seen.writers = seen.rollbacks = 0;
    seen.work = work;
    struct pagewarp_costs costs;
    if (!is_of_the_kind || pagewarp_get_costs(&costs, sizeof costs) != 0)
        return false;
    double now = ((double)(work.compared_pages - before.compared_pages) * costs.compare_page +
                  (double)(work.faults - before.faults) * (costs.fault + 2 * costs.protect_call)) /
                 EVENTS_PER_REVIEW;
    double pages =
        (double)work.open_pages + (double)watched_private_bytes() / (double)costs.page_bytes;
    double look = pages * costs.compare_page;
    double length = best_length(look, rate);
    batches.page_nanoseconds = costs.compare_page;
    double then = look / length + rate * (look + length / 2 * replay_nanoseconds());
    return now >= FEWEST_PAGES * costs.compare_page && now >= LEAST_GAIN * then;
}

void batches_start(const struct journal_client *client)
{
    batches.client = client;
    batches.length = FIRST_LENGTH;
    batches.mark = undo_log_end();
}

/* ---- The ring ---- */

static struct slot *slot_at(uint64_t number)
{
    return &batches.ring[number & (batches.capacity - 1)];
}

COLD static void grow_ring(void)
{
    uint64_t capacity = MAX_OF(2 * batches.capacity, FIRST_CAPACITY);
    struct slot *ring = or_out_of_memory(malloc(capacity * sizeof *ring), "past events");
    for (uint64_t number = batches.oldest; number < batches.end; number++)
        ring[number & (capacity - 1)] = *slot_at(number);
    free(batches.ring);
    batches.ring = ring;
    batches.capacity = capacity;
}

/* Fossil collection: all that lies before the batch of the first uncommitted event. */
static void collect(void)
{
    const struct slot *first = batches.committed < batches.end ? slot_at(batches.committed) : NULL;
    for (uint64_t kept = first != NULL ? first->batch_start : batches.start; batches.oldest < kept;)
        entries_give_back(slot_at(batches.oldest++)->entry);
    undo_log_forget(first != NULL ? first->entry->mark : batches.mark);
}

const struct entry *batches_latest(void)
{
    return batches.committed < batches.end ? slot_at(batches.end - 1)->entry : NULL;
}

/* ---- Going forward ---- */

void batches_look(void)
{
    if (batches.is_unseen)
        (void)watched_record(false);
    batches.is_unseen = false;
}

static void open_batch(void)
{
    batches.start = batches.end;
    batches.mark = undo_log_end();
    collect();
}

COLD static void close_batch(void)
{
    uint64_t began = clock_ticks();
    batches_look();
    open_batch();
    entries.keeper.totals.saves++;
    entries.keeper.totals.save_ticks += clock_ticks() - began;
    double kept = fmin(1, REMEMBERED_EVENTS / fmax(batches.recent_events, 1));
    batches.recent_events *= kept;
    batches.recent_rollbacks *= kept;
    batches.length =
        (uint64_t)best_length((double)undo_log_work().open_pages * batches.page_nanoseconds,
                              (batches.recent_rollbacks + 1) / (batches.recent_events + 1));
}

bool batches_run(struct journal *journal, void *event, double time)
{
    INVARIANT(!batches.is_stale && journal->is_published);
    if (UNLIKELY(batches.end - batches.start >= batches.length))
        close_batch();
    if (UNLIKELY(batches.end - batches.oldest == batches.capacity))
        grow_ring();
    struct entry *entry = entries_take(event);
    struct slot *slot = slot_at(batches.end++);
    *slot = (struct slot){entry, batches.start, NULL};
    entry->journal = journal;
    entry->original = event;
    entry->mark = batches.mark;
    entry->time = time;
    entry->time_before = journal->time;
    journal->time = time;
    batches.is_unseen = true;
    batches.recent_events++;
    bool has_ended = runs_attempt(entry, event, &slot->effects);
    watched_record_extent(false);
    if (UNLIKELY(slot->effects != NULL) && !pagewarp_effects_repeatable(slot->effects))
        close_batch();
    return has_ended;
}

bool batches_commit_first(void)
{
    INVARIANT(batches.committed < batches.end);
    pagewarp_effects *effects = slot_at(batches.committed++)->effects;
    if (LIKELY(effects == NULL))
        return false;
    batches_look();
    held_output_end_speculation();
    pagewarp_effects_commit(effects);
    return true;
}

/* ---- Going back ---- */

void batches_take_back(void *event)
{
    INVARIANT(batches.committed < batches.end);
    const struct slot *slot = slot_at(--batches.end);
    INVARIANT(slot->entry->original == event);
    if (slot->effects != NULL)
        pagewarp_effects_discard(slot->effects);
    batches.client->put_back(event, slot->entry->copy);
    slot->entry->journal->time = slot->entry->time_before;
    batches.start = slot->batch_start;
    batches.mark = slot->entry->mark;
    batches.is_stale = true;
    entries_give_back(slot->entry);
}

bool batches_are_stale(void)
{
    return batches.is_stale;
}

static void rebuild(void)
{
    struct history_totals *totals = &entries.keeper.totals;
    uint64_t began = clock_ticks();
    if (batches.is_unseen)
        undo_log_return();
    undo_log_revert(batches.mark);
    uint64_t restored = clock_ticks();
    for (uint64_t number = batches.start; number < batches.end; number++) {
        const struct entry *entry = slot_at(number)->entry;
        watched_will_run(entry->journal->number, false);
        if (UNLIKELY(runs_replay(entry) != entry->digest))
            entries_refuse_divergence(entry);
        watched_record_extent(false);
    }
    batches.is_unseen = batches.start < batches.end;
    batches.is_stale = false;
    batches.recent_rollbacks++;
    totals->restores++;
    totals->restore_ticks += restored - began;
    totals->coasted += batches.end - batches.start;
    totals->coast_ticks += clock_ticks() - restored;
}

void batches_catch_up(bool had_outside_work)
{
    if (batches.is_stale)
        rebuild();
    if (had_outside_work) {
        batches_look();
        open_batch();
    }
}
