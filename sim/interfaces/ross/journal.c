/* Runs the work, and keeps the entries, the undo log and the held output in step. */
#include "sim/interfaces/ross/journal.h"

#include "base/clock.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/entries.h"
#include "sim/interfaces/ross/held_output.h"
#include "sim/interfaces/ross/watched.h"

#include <inttypes.h>
#include <stdlib.h>

/* A replay rewinds the undo log to its first event. An object is saved sooner than let that be more
 * changes than these, which take about as long to rewind as a restore. */
enum { LONGEST_REWIND = 4096 };

/* Reading the clock costs as much as a small event. */
enum { EVENTS_PER_TIMING = 16 };

static struct {
    struct journal_client client;
    struct journal *journals;
    size_t count;
    uint64_t uncommitted_writers;
    double event_ticks; /* a recent mean */
    bool has_begun, has_outside_work;
    struct journal_totals totals;
} rank;

/* For the line about a failure. */
static struct {
    const struct journal *journal;
    double time;
    const char *occasion;
} running;

static void report_failure(void)
{
    if (running.journal != NULL)
        message_error("LP %" PRIu64 " failed in %s at time %g", running.journal->name,
                      running.occasion, running.time);
    running.journal = NULL;
}

static size_t number_of(const struct journal *journal)
{
    return (size_t)(journal - rank.journals);
}

static void enter(const struct journal *journal, enum border_work work, double time)
{
    running.journal = journal;
    running.time = time;
    running.occasion = work == BORDER_REPLAY ? "the replay of its event" : "its event";
    if (work != BORDER_REPLAY)
        watched_will_run(number_of(journal), work == BORDER_SPECULATIVE);
    border_enter(journal->object, work);
}

static uint64_t replay(const struct entry *entry)
{
    enter(entry->journal, BORDER_REPLAY, entry->time);
    uint64_t digest = rank.client.replay(entry->journal->owner, entry->copy);
    pagewarp_effects *effects = border_leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    return digest;
}

static void before_publishing(size_t number)
{
    entries_release(&rank.journals[number]);
    rank.journals[number].is_published = true;
}

void journal_start(const struct settings *settings, const struct journal_client *client,
                   size_t objects)
{
    border_start(objects, report_failure);
    entries_start(settings, objects, client->copy_bytes, replay);
    watched_start(settings, objects, before_publishing);
    held_output_start(client->is_before);
    rank.client = *client;
    rank.journals = or_out_of_memory(calloc(objects, sizeof *rank.journals), "the LPs");
}

struct journal *journal_create(void *owner, uint64_t name)
{
    struct journal *journal = &rank.journals[rank.count++];
    *journal = (struct journal){.owner = owner, .name = name, .object = pagewarp_create()};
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
    return &rank.totals;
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
    record_outside_work();
    if (rank.has_begun && !watched_is_whole()) {
        /* The undo log has a gap, which no later replay may cross. */
        watched_begin(TAILQ_EMPTY(&entries.uncommitted) && entries.stale == NULL);
        entries.rules.epoch++;
    }
    if (entries.stale != NULL)
        entries_rebuild_stale();
    if (TAILQ_EMPTY(&entries.uncommitted))
        watched_publish(before);
}

void journal_settle(void)
{
    catch_up();
    held_output_end_speculation();
    rank.has_outside_work = true;
}

static void begin(void)
{
    if (!rank.has_begun)
        pagewarp_hold_signals();
    rank.has_begun = true;
}

/* A signal belongs to no event, so what its handler writes is kept. */
COLD static void run_signal_handlers(void)
{
    journal_settle();
    pagewarp_run_signals();
}

/* ---- Going forward ---- */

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
                                  &(struct history_outlook){.object = number_of(journal),
                                                            .time = time,
                                                            .event_ticks = rank.event_ticks});
}

static void prepare(struct journal *journal, double time)
{
    if (UNLIKELY(pagewarp_signals_are_waiting()))
        run_signal_handlers();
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

/* False if the event was left half way. */
static bool attempt(struct entry *entry, void *event, pagewarp_effects **effects)
{
    if (sigsetjmp(border_escape, 0) != 0) {
        border_abandon();
        return false;
    }
    struct journal *journal = entry->journal;
    enter(journal, rank.client.can_wait ? BORDER_SPECULATIVE : BORDER_RECKLESS, entry->time);
    entry->digest = rank.client.run(journal->owner, event);
    *effects = border_leave();
    return true;
}

static void note_event_time(uint64_t began)
{
    uint64_t now = clock_ticks();
    /* One that faulted or was descheduled must not count for much. */
    double ticks = (double)(now - began);
    if (rank.event_ticks == 0)
        rank.event_ticks = ticks;
    rank.event_ticks += (MIN_OF(ticks, 4 * rank.event_ticks) - rank.event_ticks) / 16;
    history_rules_price_faults(&entries.rules, now);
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
    rank.totals.shared_writes++;
    if (rank.totals.first_shared_write == NULL)
        rank.totals.first_shared_write = undo_log_change(mark)->address;
}

enum journal_outcome journal_forward(struct journal *journal, void *event, double time)
{
    prepare(journal, time);
    struct entry *entry = entries_append(journal, event, time);
    rank.client.keep(entry->copy, event);
    pagewarp_effects *effects = NULL;
    uint64_t began = rank.totals.events % EVENTS_PER_TIMING == 0 ? clock_ticks() : 0;
    bool has_ended = attempt(entry, event, &effects);
    if (began != 0)
        note_event_time(began);
    entry->changed_commons = watched_record(false);
    entry->has_effects = effects != NULL;
    if (entry->has_effects)
        held_output_add(entry->copy, effects);
    if (!has_ended ||
        (entry->changed_commons && rank.client.can_wait && watched_would_publish(entry->mark))) {
        take_back_last(journal, event);
        rank.totals.withheld++;
        return JOURNAL_WITHHELD;
    }
    rank.totals.events++;
    if (entry->has_effects && !pagewarp_effects_repeatable(effects))
        journal->history.must_save = true;
    if (!entry->changed_commons)
        return JOURNAL_PRIVATE;
    rank.uncommitted_writers++;
    count_writer(entry->mark);
    return JOURNAL_SHARED;
}

bool journal_shares(void)
{
    return rank.uncommitted_writers > 0;
}

void journal_reverse(struct journal *journal, void *event)
{
    if (journal->first_uncommitted == NULL || journal->last_uncommitted->original != event)
        message_fatal("LP %" PRIu64 " was asked to undo an event that was certain; if ROSS ran out "
                      "of events, raise --extramem",
                      journal->name);
    record_outside_work();
    rank.uncommitted_writers -= journal->last_uncommitted->changed_commons;
    rank.totals.shared_writes -= journal->last_uncommitted->changed_commons;
    rank.totals.reversed++;
    take_back_last(journal, event);
}

/* ---- What is for good ---- */

bool journal_commit(struct journal *journal, const void *event)
{
    struct entry *entry = journal->first_uncommitted;
    if (entry == NULL || entry->original != event)
        return false;
    if (entry->has_effects && held_output_release_through(entry->copy))
        rank.has_outside_work = true;
    rank.uncommitted_writers -= entry->changed_commons;
    entries_commit_first(journal);
    return true;
}

static void leave_for_good(struct journal *journal)
{
    border_leave();
    history_note_final(&journal->history, journal->time);
    rank.has_outside_work = true;
}

void journal_run_in_turn(struct journal *journal, void *event, double time)
{
    while (!TAILQ_EMPTY(&entries.uncommitted)) {
        const struct entry *earlier = TAILQ_FIRST(&entries.uncommitted);
        journal_commit(earlier->journal, earlier->original);
    }
    begin();
    journal_settle();
    /* A crash would lose what is in the buffers, and another rank may write the same file next. */
    (void)fflush(NULL);
    journal->time = time;
    enter(journal, BORDER_FINAL, time);
    rank.client.run(journal->owner, event);
    leave_for_good(journal);
    journal_settle();
    rank.totals.events++;
    rank.totals.in_turn++;
}

void journal_run_final(struct journal *journal, void (*work)(void *argument), void *argument)
{
    if (journal->first_uncommitted != NULL)
        message_fatal("the state of LP %" PRIu64 " was asked for while its events may still be "
                      "undone",
                      journal->name);
    if (rank.has_begun)
        journal_settle();
    enter(journal, journal->has_worked ? BORDER_FINAL : BORDER_FIRST, journal->time);
    running.occasion = rank.has_begun ? "a GVT hook" : "its set-up";
    journal->has_worked = true;
    work(argument);
    leave_for_good(journal);
    if (rank.has_begun)
        journal_settle();
}

void journal_note_outside_work(void)
{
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
