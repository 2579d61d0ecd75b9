/* Runs the work, and keeps the entries, the undo log and the held output in step. */
#include "sim/interfaces/ross/journal.h"

#include "sim/interfaces/ross/batches.h"
#include "sim/interfaces/ross/held_output.h"
#include "sim/interfaces/ross/runs.h"
#include "sim/interfaces/ross/watched.h"
#include "sim/interfaces/ross/weak_calls.h"

#include <inttypes.h>
#include <stdlib.h>

/* A replay rewinds the undo log to its first event. An object is saved sooner than let that be more
 * changes than these, which take about as long to rewind as a restore. */
enum { LONGEST_REWIND = 4096 };

static struct {
    struct journal_client client;
    struct journal *journals;
    size_t count;
    size_t writers; /* uncommitted events that changed the commons */
    bool has_begun, has_outside_work;
    bool allows_batches, wants_batches, is_batched;
    uint64_t committed_early; /* events of which the scheduler's commit is still to come */
    struct journal_totals totals;
} rank;

static void before_publishing(size_t number)
{
    entries_release(&rank.journals[number]);
    rank.journals[number].is_published = true;
}

void journal_start(const struct settings *settings, const struct journal_client *client,
                   size_t objects)
{
    rank.client = *client;
    runs_start(&rank.client, objects);
    entries_start(settings, objects, &rank.client, runs_replay);
    watched_start(settings, objects, before_publishing);
    held_output_start(client->is_before);
    rank.journals = or_out_of_memory(calloc(objects, sizeof *rank.journals), "the LPs");
}

struct journal *journal_create(void *owner, uint64_t name)
{
    struct journal *journal = &rank.journals[rank.count];
    *journal = (struct journal){.owner = owner,
                                .name = name,
                                .number = (uint32_t)rank.count++,
                                .object = pagewarp_create()};
    if (journal->object == NULL)
        message_fatal("%s", pagewarp_error());
    watched_add_object(journal->object, name);
    return journal;
}

size_t journal_count(void)
{
    return rank.count;
}

const struct journal *journal_at(size_t index)
{
    return &rank.journals[index];
}

double journal_time(const struct journal *journal)
{
    return journal->time;
}

bool journal_is_published(const struct journal *journal)
{
    return journal->is_published;
}

uint64_t journal_name(const struct journal *journal)
{
    return journal->name;
}

pagewarp_object *journal_object(const struct journal *journal)
{
    return journal->object;
}

const struct journal_totals *journal_totals(void)
{
    rank.totals.history = entries.keeper.totals;
    rank.totals.is_batched = rank.is_batched;
    return &rank.totals;
}

void journal_allow_batches(void)
{
    rank.allows_batches = rank.client.can_wait;
}

bool journal_is_batched(void)
{
    return rank.is_batched;
}

static const struct entry *latest_uncommitted(void)
{
    return rank.is_batched ? batches_latest() : entries_latest();
}

/* In a batch, any event may have. */
static bool has_uncommitted_writers(void)
{
    return rank.is_batched ? batches_latest() != NULL : rank.writers > 0;
}

/* ---- Catching up ---- */

static void record_outside_work(void)
{
    if (UNLIKELY(rank.has_outside_work) && watched_is_whole())
        watched_record(true);
    rank.has_outside_work = false;
}

COLD static void catch_up(void)
{
    undo_mark before = undo_log_end();
    /* That may complete the format of std::cout, which is no event's doing. */
    rank.has_outside_work |= held_output_begin_speculation();
    bool had_outside_work = rank.has_outside_work;
    record_outside_work();
    if (rank.has_begun && !watched_is_whole()) {
        /* The undo log has a gap, which no later replay may cross. */
        watched_begin(TAILQ_EMPTY(&entries.uncommitted) && entries.stale == NULL);
        entries.rules.epoch++;
    }
    if (entries.stale != NULL)
        entries_rebuild_stale();
    if (rank.is_batched)
        batches_catch_up(had_outside_work);
    else if (TAILQ_EMPTY(&entries.uncommitted))
        watched_publish(before);
}

void journal_settle(void)
{
    catch_up();
    journal_note_outside_work();
    held_output_end_speculation();
}

static void begin(void)
{
    if (!rank.has_begun)
        pagewarp_hold_signals();
    rank.has_begun = true;
}

void journal_undo_writers(void)
{
    while (has_uncommitted_writers())
        rank.client.undo_newest(latest_uncommitted()->journal->owner);
}

/* A signal belongs to no event, so what its handler writes is kept. */
COLD static void run_signal_handlers(void)
{
    journal_settle();
    pagewarp_run_signals();
}

/* ---- Going forward ---- */

void journal_prefetch(const struct journal *journal)
{
    size_t bytes = rank.is_batched ? offsetof(struct journal, history) : sizeof *journal;
    for (size_t offset = 0; offset < bytes; offset += CACHE_LINE)
        __builtin_prefetch((const char *)journal + offset, 1);
    watched_prefetch((size_t)(journal - rank.journals));
}

static bool is_due_for_saving(struct journal *journal, double time)
{
    struct history *history = &journal->history;
    if (history_needs_save(history, &entries.rules))
        return true;
    if (history->segment.events == 0)
        return false;
    if (undo_log_end() - journal->segment_mark > LONGEST_REWIND)
        return true;
    return !history_is_quiet(history, &entries.rules) &&
           history_rule_says_save(&entries.keeper, history,
                                  &(struct history_outlook){.object = journal->number,
                                                            .time = time,
                                                            .event_ticks = runs_event_ticks()});
}

static void prepare(struct journal *journal, double time)
{
    if (UNLIKELY(rank.has_outside_work || entries.stale != NULL || !rank.has_begun)) {
        begin();
        catch_up();
    }
    undo_mark end = undo_log_end();
    undo_mark oldest =
        TAILQ_EMPTY(&entries.uncommitted) ? end : TAILQ_FIRST(&entries.uncommitted)->mark;
    undo_log_forget(oldest - MIN_OF(oldest, LONGEST_REWIND));
    if (!journal->is_published && is_due_for_saving(journal, time))
        entries_save(journal);
}

static void undo_all_after(const void *event)
{
    const struct entry *latest;
    while ((latest = latest_uncommitted()) != NULL && rank.client.is_before(event, latest->copy))
        rank.client.undo_newest(latest->journal->owner);
}

static void take_back_last(struct journal *journal, void *event)
{
    const struct entry *entry = journal->last_uncommitted;
    if (entry->changed_commons)
        undo_log_revert(entry->mark);
    if (entry->has_effects)
        held_output_discard(entry->copy);
    rank.client.put_back(event, entry->copy);
    entries_remove_last(journal);
}

static void count_writer(undo_mark mark)
{
    rank.writers++;
    rank.totals.shared_writes++;
    if (rank.totals.first_shared_write == NULL)
        rank.totals.first_shared_write = undo_change_first_byte(undo_log_change(mark));
}

enum run { RUN_KEPT, RUN_WITHHELD, RUN_OVERTAKEN };

/* An event is overtaken if it changes the commons, and later events have changed them already. */
static enum run run(struct entry *entry, void *event)
{
    undo_mark end = undo_log_end();
    bool is_late = entry->mark != end;
    if (UNLIKELY(is_late))
        undo_log_go_back(entry->mark);
    pagewarp_effects *effects = NULL;
    bool has_ended = runs_attempt(entry, event, &effects);
    bool has_written = watched_record(false);
    entry->changed_commons = has_written && !is_late;
    entry->has_effects = effects != NULL;
    if (entry->has_effects) {
        held_output_add(entry->copy, effects);
        entry->journal->history.must_save |= !pagewarp_effects_repeatable(effects);
    }
    if (UNLIKELY(is_late)) {
        undo_log_revert(end);
        undo_log_come_back(entry->mark);
        rank.totals.late++;
    }
    if (!has_ended)
        return RUN_WITHHELD;
    if (has_written && is_late)
        return RUN_OVERTAKEN;
    return has_written && rank.client.can_wait && watched_would_publish(end) ? RUN_WITHHELD
                                                                             : RUN_KEPT;
}

/* Earlier events cannot be undone from here, so a signal's handler waits for them to commit. */
static bool must_wait_for_signal(void)
{
    if (LIKELY(!pagewarp_signals_are_waiting()))
        return false;
    if (has_uncommitted_writers() && rank.client.can_wait)
        return true;
    run_signal_handlers();
    return false;
}

static enum run try_forward(struct journal *journal, void *event, double time)
{
    /* Batches begin once an event has run in turn. */
    if (UNLIKELY(rank.wants_batches) || must_wait_for_signal())
        return RUN_WITHHELD;
    prepare(journal, time);
    enum run result = run(entries_append(journal, event, time), event);
    if (UNLIKELY(result != RUN_KEPT)) {
        rank.client.drop_run(journal->owner, event);
        take_back_last(journal, event);
    }
    return result;
}

static enum journal_outcome forward_in_batch(struct journal *journal, void *event, double time)
{
    undo_all_after(event);
    if (!must_wait_for_signal()) {
        if (UNLIKELY(rank.has_outside_work || batches_are_stale()))
            catch_up();
        if (LIKELY(batches_run(journal, event, time))) {
            rank.totals.events++;
            return JOURNAL_SHARED;
        }
        rank.client.drop_run(journal->owner, event);
        batches_take_back(event);
    }
    rank.totals.withheld++;
    return JOURNAL_WITHHELD;
}

enum journal_outcome journal_forward(struct journal *journal, void *event, double time)
{
    if (rank.is_batched)
        return forward_in_batch(journal, event, time);
    enum run result = journal->is_published ? RUN_OVERTAKEN : try_forward(journal, event, time);
    if (UNLIKELY(result == RUN_OVERTAKEN)) {
        undo_all_after(event);
        result = try_forward(journal, event, time);
    }
    if (UNLIKELY(result != RUN_KEPT)) {
        INVARIANT(result == RUN_WITHHELD);
        rank.totals.withheld++;
        return JOURNAL_WITHHELD;
    }
    rank.totals.events++;
    rank.wants_batches =
        rank.allows_batches && batches_would_pay(time, journal->last_uncommitted->changed_commons);
    if (!journal->last_uncommitted->changed_commons)
        return JOURNAL_PRIVATE;
    count_writer(journal->last_uncommitted->mark);
    undo_all_after(event);
    return JOURNAL_SHARED;
}

_Noreturn static void refuse_undoing(const struct journal *journal)
{
    message_fatal("LP %" PRIu64 " was asked to undo an event that was certain; if ROSS ran out "
                  "of events, raise --extramem",
                  journal->name);
}

static void reverse_in_batch(const struct journal *journal, void *event)
{
    const struct entry *latest;
    while ((latest = batches_latest()) != NULL && latest->journal != journal)
        rank.client.undo_newest(latest->journal->owner);
    if (latest == NULL || latest->original != event)
        refuse_undoing(journal);
    rank.totals.reversed++;
    batches_take_back(event);
}

void journal_reverse(struct journal *journal, void *event)
{
    if (rank.is_batched) {
        reverse_in_batch(journal, event);
        return;
    }
    if (journal->first_uncommitted == NULL || journal->last_uncommitted->original != event)
        refuse_undoing(journal);
    const struct entry *entry = journal->last_uncommitted;
    while (entry->changed_commons && entries_latest() != entry)
        rank.client.undo_newest(entries_latest()->journal->owner);
    record_outside_work();
    rank.writers -= entry->changed_commons;
    rank.totals.shared_writes -= entry->changed_commons;
    rank.totals.reversed++;
    take_back_last(journal, event);
}

/* ---- What is for good ---- */

static void commit_first_of(struct journal *journal)
{
    const struct entry *entry = journal->first_uncommitted;
    if (entry->has_effects && held_output_release_through(entry->copy))
        rank.has_outside_work = true;
    rank.writers -= entry->changed_commons;
    entries_commit_first(journal);
}

/* In a batch it is enough to count: once so many events are certain, the earliest so many are. */
bool journal_commit(struct journal *journal, const void *event)
{
    if (rank.is_batched && rank.committed_early == 0) {
        rank.has_outside_work |= batches_commit_first();
    } else if (journal->first_uncommitted != NULL &&
               journal->first_uncommitted->original == event) {
        commit_first_of(journal);
    } else {
        INVARIANT(rank.committed_early > 0);
        rank.committed_early--;
        return false;
    }
    return true;
}

static void commit_all_early(void)
{
    for (; latest_uncommitted() != NULL; rank.committed_early++) {
        if (rank.is_batched)
            rank.has_outside_work |= batches_commit_first();
        else
            commit_first_of(TAILQ_FIRST(&entries.uncommitted)->journal);
    }
}

static void begin_batches(void)
{
    watched_publish_all();
    journal_settle();
    batches_start(&rank.client);
    rank.wants_batches = false;
    rank.is_batched = true;
}

void journal_run_in_turn(struct journal *journal, void *event, double time)
{
    undo_all_after(event);
    commit_all_early();
    rank.committed_early++;
    begin();
    run_signal_handlers();
    /* A crash would lose what is in the buffers, and another rank may write the same file next. */
    (void)fflush(NULL);
    journal->time = time;
    runs_in_turn(journal, event);
    rank.has_outside_work = true;
    journal_settle();
    rank.totals.events++;
    rank.totals.in_turn++;
    if (rank.wants_batches)
        begin_batches();
}

void journal_prepare_for_trials(void)
{
    INVARIANT(TAILQ_EMPTY(&entries.uncommitted));
    begin();
    catch_up();
    undo_log_forget(undo_log_end());
}

void journal_run_final(struct journal *journal, void (*work)(void *argument), void *argument)
{
    if (journal->first_uncommitted != NULL || batches_latest() != NULL)
        message_fatal("the state of LP %" PRIu64 " was asked for while its events may still be "
                      "undone",
                      journal->name);
    if (rank.has_begun)
        journal_settle();
    runs_other_work(journal, work, argument, rank.has_begun ? "a GVT hook" : "its set-up");
    rank.has_outside_work = true;
    if (rank.has_begun)
        journal_settle();
}

void journal_note_outside_work(void)
{
    batches_look();
    rank.has_outside_work = true;
}

void journal_expect_outside_writes(void)
{
    journal_settle();
    entries.rules.epoch++;
}

void journal_finish(void)
{
    journal_settle();
    rank.has_begun = false;
    watched_stop();
    pagewarp_release_signals();
    for (size_t index = 0; index < rank.count; index++)
        pagewarp_stop_tracking(rank.journals[index].object);
}
