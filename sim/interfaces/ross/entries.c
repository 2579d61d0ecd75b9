/* The client of sim/history. What is released is taken again first, while it is in the cache. */
#include "sim/interfaces/ross/entries.h"

#include "sim/history/validation.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <inttypes.h>
#include <stdlib.h>

/* Bounds the copies that an object keeps only for replay. */
enum { LONGEST_INTERVAL_EVENTS = 1024 };

/* A state that is no larger than two copies of an event is cheaper to save afresh than to keep
 * events for, which would leave the cache before the object runs again. */
enum { SMALL_STATE_BYTES = 1024 };

struct entries entries;

static struct {
    const struct journal_client *scheduler;
    size_t entry_bytes;
    struct entry *last_late; /* where the search for the next late one's place starts */
    uint64_t (*replay)(const struct entry *entry);
    struct entry *spare_entries;
    struct history_checkpoint *spare_checkpoints;
} store;

/* ---- What the history asks ---- */

static double time_of(const void *entry)
{
    return ((const struct entry *)entry)->time;
}

static size_t bytes_of(const void *entry)
{
    (void)entry;
    return store.entry_bytes;
}

static uint64_t digest_of(const void *entry)
{
    return ((const struct entry *)entry)->digest;
}

static uint64_t replay(struct history_keeper *keeper, const void *entry)
{
    (void)keeper;
    undo_log_seek(((const struct entry *)entry)->mark);
    return store.replay(entry);
}

void entries_refuse_divergence(const struct entry *entry)
{
    message_fatal("LP %" PRIu64 " acted differently when its event at time %g was run again: the "
                  "handler depends on something that is not rolled back, such as a thread-local "
                  "variable, another LP's state, or what PAGEWARP_SHARED names",
                  entry->journal->name, entry->time);
}

static void on_divergence(struct history_keeper *keeper, const void *entry)
{
    (void)keeper;
    entries_refuse_divergence(entry);
}

static bool is_committed(const struct history_checkpoint *checkpoint)
{
    const struct entry *after = checkpoint->after;
    return after == NULL || after->is_committed;
}

static struct history_checkpoint *take_checkpoint(struct history_keeper *keeper,
                                                  struct history *history)
{
    (void)keeper, (void)history;
    struct history_checkpoint *record = store.spare_checkpoints;
    if (record == NULL)
        return or_out_of_memory(malloc(sizeof *record), "a checkpoint");
    store.spare_checkpoints = record->older;
    return record;
}

static void release_checkpoint(struct history_keeper *keeper, struct history_checkpoint *record)
{
    (void)keeper;
    record->older = store.spare_checkpoints;
    store.spare_checkpoints = record;
}

static void release_chain(struct entry *first, struct entry *last)
{
    first->older = store.spare_entries;
    store.spare_entries = last;
}

static void release_events(struct history_keeper *keeper, void *last,
                           const struct history_segment *segment, unsigned size_classes)
{
    (void)keeper, (void)size_classes;
    release_chain(segment->first, last);
}

static const struct history_client client = {.previous_at = offsetof(struct entry, older),
                                             .time_of = time_of,
                                             .bytes_of = bytes_of,
                                             .digest_of = digest_of,
                                             .replay = replay,
                                             .on_divergence = on_divergence,
                                             .is_committed = is_committed,
                                             .checkpoint_bytes = sizeof(struct history_checkpoint),
                                             .take_checkpoint = take_checkpoint,
                                             .release_checkpoint = release_checkpoint,
                                             .release_events = release_events};

void entries_start(const struct settings *settings, size_t objects,
                   const struct journal_client *scheduler,
                   uint64_t (*run_again)(const struct entry *entry))
{
    store.entry_bytes = sizeof(struct entry) + scheduler->copy_bytes;
    store.scheduler = scheduler;
    store.replay = run_again;
    history_rules_init(&entries.rules, settings, LONGEST_INTERVAL_EVENTS * store.entry_bytes,
                       store.entry_bytes);
    entries.rules.policy_states =
        or_out_of_memory(calloc(objects, MAX_OF(entries.rules.policy->state_size, 1)), "the LPs");
    entries.keeper = (struct history_keeper){.client = &client, .rules = &entries.rules};
    TAILQ_INIT(&entries.uncommitted);
}

/* ---- Coming and going ---- */

static void add_size(void *start, size_t size, void *total)
{
    (void)start;
    *(size_t *)total += size;
}

static bool is_small(const struct journal *journal)
{
    size_t bytes = 0;
    pagewarp_visit_memory(journal->object, add_size, &bytes);
    return bytes <= SMALL_STATE_BYTES;
}

void entries_save(struct journal *journal)
{
    if (!history_save(&entries.keeper, &journal->history, journal->object))
        message_fatal("LP %" PRIu64 " cannot be saved: %s", journal->name, pagewarp_error());
    /* A large state too can have a small checkpoint, of what has changed. */
    journal->is_small =
        entries.rules.is_adaptive &&
        pagewarp_checkpoint_bytes(journal->history.newest->memory) <= SMALL_STATE_BYTES &&
        is_small(journal);
}

/* A spare one has often left the cache, so the next is fetched while this event runs. */
struct entry *entries_take(const void *event)
{
    struct entry *entry = store.spare_entries;
    if (entry != NULL)
        store.spare_entries = entry->older;
    else
        entry = or_out_of_memory(aligned_alloc(CACHE_LINE, round_up(store.entry_bytes, CACHE_LINE)),
                                 "past events");
    size_t used = sizeof *entry + store.scheduler->keep(entry->copy, event);
    for (size_t offset = 0; store.spare_entries != NULL && offset < used; offset += CACHE_LINE)
        __builtin_prefetch((char *)store.spare_entries + offset, 1);
    return entry;
}

void entries_give_back(struct entry *entry)
{
    release_chain(entry, entry);
}

static bool is_before(const struct entry *entry, const struct entry *other)
{
    if (LIKELY(entry->time != other->time))
        return entry->time < other->time;
    return store.scheduler->is_before(entry->copy, other->copy);
}

static void file_in_order(struct entry *entry)
{
    struct entry *next = entries_latest();
    if (LIKELY(next == NULL || !is_before(entry, next))) {
        entry->mark = undo_log_end();
        TAILQ_INSERT_TAIL(&entries.uncommitted, entry, uncommitted);
        return;
    }
    next = store.last_late != NULL ? store.last_late : next;
    while (!is_before(entry, next))
        next = TAILQ_NEXT(next, uncommitted);
    for (struct entry *earlier; (earlier = TAILQ_PREV(next, entry_list, uncommitted)) != NULL &&
                                is_before(entry, earlier);)
        next = earlier;
    entry->mark = next->mark;
    TAILQ_INSERT_BEFORE(next, entry, uncommitted);
    store.last_late = entry;
}

static void unfile(struct entry *entry)
{
    TAILQ_REMOVE(&entries.uncommitted, entry, uncommitted);
    if (entry == store.last_late)
        store.last_late = NULL;
}

struct entry *entries_append(struct journal *journal, const void *event, double time)
{
    struct entry *entry = entries_take(event);
    *entry = (struct entry){.older = journal->last_uncommitted,
                            .journal = journal,
                            .original = event,
                            .time = time,
                            .time_before = journal->time};
    file_in_order(entry);
    if (journal->first_uncommitted == NULL)
        journal->first_uncommitted = entry;
    else
        journal->last_uncommitted->newer = entry;
    journal->last_uncommitted = entry;
    journal->time = time;
    if (journal->is_published)
        return entry;
    if (journal->history.segment.events == 0)
        journal->segment_mark = entry->mark;
    entry->older =
        history_append(&entries.keeper, &journal->history, entry, time, store.entry_bytes, 1);
    return entry;
}

void entries_remove_last(struct journal *journal)
{
    struct entry *entry = journal->last_uncommitted;
    INVARIANT(journal->first_uncommitted != NULL && !entry->is_committed);
    unfile(entry);
    if (entry == journal->first_uncommitted)
        journal->first_uncommitted = NULL;
    else
        (journal->last_uncommitted = entry->older)->newer = NULL;
    journal->time = entry->time_before;
    if (!journal->is_published) {
        if (!journal->history.is_stale) {
            journal->next_stale = entries.stale;
            entries.stale = journal;
        }
        INVARIANT(journal->history.last == entry);
        history_remove_last(&entries.keeper, &journal->history);
    }
    entries_give_back(entry);
}

void entries_release(struct journal *journal)
{
    INVARIANT(journal->first_uncommitted == NULL);
    history_release(&entries.keeper, &journal->history, journal->object);
    pagewarp_forget(journal->object, NULL);
}

static bool is_worth_releasing(const struct journal *journal)
{
    return journal->is_small && journal->first_uncommitted == NULL && !journal->history.is_stale;
}

void entries_commit_first(struct journal *journal)
{
    struct entry *entry = journal->first_uncommitted;
    unfile(entry);
    journal->first_uncommitted = entry->newer;
    entry->is_committed = true;
    if (journal->is_published)
        entries_give_back(entry);
    else if (is_worth_releasing(journal))
        entries_release(journal);
    else if (journal->history.oldest != journal->history.newest)
        history_collect(&entries.keeper, &journal->history, journal->object);
}

/* ---- Rebuilding ---- */

/* The log is then rewound only once. Where it did not move, an object's events stay together. */
static int in_order_of_the_log(const void *left, const void *right)
{
    const struct history_replay *one = left, *other = right;
    const struct entry *first = one->event, *second = other->event;
    if (first->mark != second->mark)
        return first->mark < second->mark ? -1 : 1;
    if (first->changed_commons != second->changed_commons)
        return first->changed_commons ? 1 : -1;
    return one->place < other->place ? -1 : 1;
}

void entries_rebuild_stale(void)
{
    for (; entries.stale != NULL; entries.stale = entries.stale->next_stale) {
        struct journal *journal = entries.stale;
        struct history *history = &journal->history;
        HISTORY_VALIDATE(&client, history);
        history_restore(&entries.keeper, history, journal->object);
        history_plan_coasting(&entries.keeper, history);
        if (history->segment.events > 0)
            journal->segment_mark = ((const struct entry *)history->segment.first)->mark;
    }
    if (entries.keeper.plan.count == 0)
        return;
    history_coast(&entries.keeper, in_order_of_the_log);
    undo_log_return();
}
