/* Each object has a list of entries, from its oldest checkpoint that may be needed to its newest
 * event. The uncommitted entries of all objects also form one list, in the order in which they ran.
 */
#include "sim/interfaces/ross/history.h"

#include "base/clock.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/held_output.h"
#include "sim/interfaces/ross/saving.h"
#include "sim/interfaces/ross/sharing.h"

#include <inttypes.h>
#include <stdlib.h>
#include <sys/queue.h>

/* A replay rewinds the undo log to its first event. An object is saved sooner than let that be more
 * changes than these, which take about as long to rewind as a restore. */
enum { LONGEST_REWIND = 4096 };

struct entry {
    struct entry *older, *newer;
    TAILQ_ENTRY(entry) uncommitted;
    struct history *history;
    pagewarp_checkpoint *before; /* the state before this event, or NULL */
    const void *original;        /* only compared */
    uint64_t digest;
    undo_mark mark; /* where its changes to the commons start */
    double time, time_before;
    uint32_t number; /* of the object's events since its checkpoint, from 1 */
    bool has_effects;
    bool changed_commons;
    _Alignas(max_align_t) unsigned char copy[];
};

struct history {
    struct entry *oldest, *first_uncommitted, *newest;
    pagewarp_checkpoint *present; /* the state after the newest event, or NULL */
    pagewarp_object *object;
    void *owner;
    undo_mark segment_mark; /* of the first event since the checkpoint */
    double time;            /* of the newest event */
    uint32_t since;         /* events since the checkpoint */
    uint32_t epoch;         /* if not the rank's, replaying would not lead to the present state */
    struct saving saving;
    struct history *next_stale;
    bool is_stale; /* the memory is ahead of the history */
    bool has_worked;
    uint64_t name;
};

static struct {
    struct history_client client;
    struct history *histories;
    size_t count;
    struct history *stale;
    TAILQ_HEAD(, entry) uncommitted;
    uint64_t uncommitted_writers;
    struct entry *spare;
    struct entry **replays;
    size_t replay_count, replay_capacity;
    uint32_t epoch;
    bool has_begun, has_outside_work;
    struct history_totals totals;
} rank;

/* For the line about a failure. */
static struct {
    const struct history *history;
    double time;
    const char *occasion;
} running;

static void report_failure(void)
{
    if (running.history != NULL)
        message_error("LP %" PRIu64 " failed in %s at time %g", running.history->name,
                      running.occasion, running.time);
    running.history = NULL;
}

static size_t number_of(const struct history *history)
{
    return (size_t)(history - rank.histories);
}

static void enter(const struct history *history, enum border_work work, double time)
{
    running.history = history;
    running.time = time;
    running.occasion = work == BORDER_REPLAY ? "the replay of its event" : "its event";
    if (work != BORDER_REPLAY)
        sharing_will_run(number_of(history), work == BORDER_SPECULATIVE);
    border_enter(history->object, work);
}

void history_start(const struct settings *settings, const struct history_client *client,
                   size_t objects)
{
    border_start(objects, report_failure);
    saving_start(settings);
    sharing_start(settings, objects);
    held_output_start(client->is_before);
    rank.client = *client;
    rank.histories = or_out_of_memory(calloc(objects, sizeof *rank.histories), "the LPs");
    rank.epoch = 1;
    TAILQ_INIT(&rank.uncommitted);
}

struct history *history_create(void *owner, uint64_t name)
{
    struct history *history = &rank.histories[rank.count++];
    *history = (struct history){.owner = owner, .name = name, .object = pagewarp_create()};
    if (history->object == NULL)
        message_fatal("%s", pagewarp_error());
    saving_init(&history->saving);
    sharing_add_object(history->object, name);
    return history;
}

size_t history_count(void)
{
    return rank.count;
}

const struct history *history_at(size_t index)
{
    return &rank.histories[index];
}

double history_time(const struct history *history)
{
    return history->time;
}

uint64_t history_name(const struct history *history)
{
    return history->name;
}

pagewarp_object *history_object(const struct history *history)
{
    return history->object;
}

const struct history_totals *history_totals(void)
{
    return &rank.totals;
}

static bool is_published(const struct history *history)
{
    return sharing_is_published(number_of(history));
}

/* ---- Entries ---- */

/* A spare one has mostly left the cache, so the next is fetched while this event runs. */
static struct entry *take_entry(void)
{
    size_t bytes = sizeof(struct entry) + rank.client.copy_bytes;
    struct entry *entry = rank.spare;
    if (entry == NULL)
        return or_out_of_memory(malloc(bytes), "past events");
    rank.spare = entry->older;
    for (size_t offset = 0; rank.spare != NULL && offset < bytes; offset += CACHE_LINE)
        __builtin_prefetch((char *)rank.spare + offset, 1, 0);
    return entry;
}

static struct entry *append(struct history *history, const void *event, double time)
{
    struct entry *entry = take_entry();
    entry->older = history->newest;
    entry->newer = NULL;
    entry->history = history;
    entry->before = history->present;
    entry->original = event;
    entry->mark = undo_log_end();
    entry->time = time;
    entry->time_before = history->time;
    entry->number = ++history->since;
    rank.client.keep(entry->copy, event);
    TAILQ_INSERT_TAIL(&rank.uncommitted, entry, uncommitted);
    *(history->newest != NULL ? &history->newest->newer : &history->oldest) = entry;
    if (history->first_uncommitted == NULL)
        history->first_uncommitted = entry;
    if (entry->number == 1)
        history->segment_mark = entry->mark;
    history->newest = entry;
    history->present = NULL;
    history->time = time;
    return entry;
}

static void release(struct entry *entry)
{
    entry->older = rank.spare;
    rank.spare = entry;
}

static void release_older_than(struct history *history, struct entry *kept)
{
    if (kept->older == NULL)
        return;
    history->oldest->older = rank.spare;
    rank.spare = kept->older;
    history->oldest = kept;
    kept->older = NULL;
}

static void remove_newest(struct history *history, void *event)
{
    struct entry *entry = history->newest;
    if (entry->changed_commons)
        undo_log_revert(entry->mark);
    if (entry->has_effects)
        held_output_discard(entry->copy);
    rank.client.put_back(event, entry->copy);
    TAILQ_REMOVE(&rank.uncommitted, entry, uncommitted);
    if (history->first_uncommitted == entry)
        history->first_uncommitted = NULL;
    history->newest = entry->older;
    *(entry->older != NULL ? &entry->older->newer : &history->oldest) = NULL;
    history->present = entry->before;
    history->since = entry->number - 1;
    history->time = entry->time_before;
    release(entry);
    if (!history->is_stale && !is_published(history)) {
        history->is_stale = true;
        history->next_stale = rank.stale;
        rank.stale = history;
    }
}

/* ---- Rebuilding ---- */

static void plan_replay(struct entry *entry)
{
    if (rank.replay_count == rank.replay_capacity) {
        rank.replay_capacity = 2 * rank.replay_capacity + 64;
        rank.replays = or_out_of_memory(
            reallocarray(rank.replays, rank.replay_capacity, sizeof(struct entry *)), "a replay");
    }
    rank.replays[rank.replay_count++] = entry;
}

static void restore(struct history *history)
{
    struct entry *first = NULL;
    if (history->present == NULL) {
        for (first = history->newest; first->before == NULL;)
            first = first->older;
        history->segment_mark = first->mark;
    }
    pagewarp_restore(history->object, first != NULL ? first->before : history->present);
    for (; first != NULL; first = first->newer)
        plan_replay(first);
    history->is_stale = false;
    history->saving.seen.rollbacks++;
    rank.totals.restores++;
}

static void replay(const struct entry *entry)
{
    struct history *history = entry->history;
    undo_log_seek(entry->mark);
    enter(history, BORDER_REPLAY, entry->time);
    uint64_t digest = rank.client.replay(history->owner, entry->copy);
    pagewarp_effects *effects = border_leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    if (digest != entry->digest)
        message_fatal("LP %" PRIu64 " acted differently when its event at time %g was run again: "
                      "the handler depends on something that is not rolled back, such as a "
                      "thread-local variable, another LP's state, or what PAGEWARP_SHARED names",
                      history->name, entry->time);
}

/* The log is then rewound only once. Where it did not move, an object's events stay together. */
static int in_order_of_the_log(const void *left, const void *right)
{
    const struct entry *one = *(struct entry *const *)left;
    const struct entry *other = *(struct entry *const *)right;
    if (one->mark != other->mark)
        return one->mark < other->mark ? -1 : 1;
    if (one->changed_commons != other->changed_commons)
        return one->changed_commons ? 1 : -1;
    if (one->history != other->history)
        return one->history < other->history ? -1 : 1;
    return one->number < other->number ? -1 : 1;
}

static void rebuild_stale(void)
{
    uint64_t start = clock_ticks();
    rank.replay_count = 0;
    for (; rank.stale != NULL; rank.stale = rank.stale->next_stale)
        restore(rank.stale);
    uint64_t restored = clock_ticks();
    rank.totals.restore_ticks += restored - start;
    if (rank.replay_count == 0)
        return;
    qsort(rank.replays, rank.replay_count, sizeof(struct entry *), in_order_of_the_log);
    for (size_t index = 0; index < rank.replay_count; index++)
        replay(rank.replays[index]);
    undo_log_return();

    uint64_t ticks = clock_ticks() - restored;
    for (size_t index = 0; index < rank.replay_count; index++) {
        struct interval_history *seen = &rank.replays[index]->history->saving.seen;
        seen->coasted_events++;
        seen->coast_ticks += ticks / rank.replay_count;
    }
    rank.totals.replay_ticks += ticks;
    rank.totals.replayed += rank.replay_count;
}

static void record_outside_work(void)
{
    if (UNLIKELY(rank.has_outside_work) && sharing_is_watching())
        sharing_record(true);
    rank.has_outside_work = false;
}

COLD static void catch_up(void)
{
    undo_mark before = undo_log_end();
    /* That may complete the format of std::cout, which is no event's doing. */
    rank.has_outside_work |= held_output_begin_speculation();
    record_outside_work();
    if (rank.has_begun && !sharing_is_watching()) {
        /* The undo log has a gap, which no later replay may cross. */
        sharing_watch(TAILQ_EMPTY(&rank.uncommitted) && rank.stale == NULL);
        rank.epoch++;
    }
    if (rank.stale != NULL)
        rebuild_stale();
    if (TAILQ_EMPTY(&rank.uncommitted))
        sharing_publish(before);
}

void history_settle(void)
{
    catch_up();
    held_output_end_speculation();
    rank.has_outside_work = true;
}

static void begin(void)
{
    if (!rank.has_begun)
        pagewarp_hold_signals(NULL);
    rank.has_begun = true;
}

/* A signal belongs to no event, so what its handler writes is kept. */
COLD static void run_signal_handlers(void)
{
    history_settle();
    pagewarp_run_signals();
}

/* ---- Going forward ---- */

static void save(struct history *history)
{
    history->present = saving_save(&history->saving, history->object, &rank.totals.save_ticks);
    if (history->present == NULL)
        message_fatal("LP %" PRIu64 " cannot be saved: %s", history->name, pagewarp_error());
    history->since = 0;
    history->epoch = rank.epoch;
    rank.totals.checkpoints++;
}

static void prepare(struct history *history, double time)
{
    if (UNLIKELY(pagewarp_signals_are_waiting()))
        run_signal_handlers();
    if (UNLIKELY(rank.has_outside_work || rank.stale != NULL || !rank.has_begun)) {
        begin();
        catch_up();
    }
    undo_mark end = undo_log_end();
    undo_mark oldest = TAILQ_EMPTY(&rank.uncommitted) ? end : TAILQ_FIRST(&rank.uncommitted)->mark;
    undo_log_forget(oldest - MIN_OF(oldest, LONGEST_REWIND));
    if (is_published(history))
        history->present = NULL;
    else if (history->epoch != rank.epoch ||
             (history->since > 0 && end - history->segment_mark > LONGEST_REWIND) ||
             saving_is_due(&history->saving, history->since, time - history->time))
        save(history);
}

/* False if the event was left half way. */
static bool attempt(struct entry *entry, void *event, pagewarp_effects **effects)
{
    if (sigsetjmp(border_escape, 0) != 0) {
        border_abandon();
        return false;
    }
    struct history *history = entry->history;
    enter(history, rank.client.can_wait ? BORDER_SPECULATIVE : BORDER_RECKLESS, entry->time);
    entry->digest = rank.client.run(history->owner, event);
    *effects = border_leave();
    return true;
}

static void count_writer(undo_mark mark)
{
    rank.totals.shared_writes++;
    if (rank.totals.first_shared_write == NULL)
        rank.totals.first_shared_write = undo_log_change(mark)->address;
}

enum history_outcome history_forward(struct history *history, void *event, double time)
{
    prepare(history, time);
    struct entry *entry = append(history, event, time);
    pagewarp_effects *effects = NULL;
    uint64_t began = saving_event_begins(&history->saving);
    bool has_ended = attempt(entry, event, &effects);
    saving_event_ends(&history->saving, began);
    entry->changed_commons = sharing_record(false);
    entry->has_effects = effects != NULL;
    if (entry->has_effects)
        held_output_add(entry->copy, effects);
    if (!has_ended ||
        (entry->changed_commons && rank.client.can_wait && sharing_would_publish(entry->mark))) {
        remove_newest(history, event);
        rank.totals.withheld++;
        return HISTORY_WITHHELD;
    }
    rank.totals.events++;
    if (entry->has_effects && !pagewarp_effects_repeatable(effects) && !is_published(history))
        save(history);
    if (!entry->changed_commons)
        return HISTORY_PRIVATE;
    rank.uncommitted_writers++;
    count_writer(entry->mark);
    return HISTORY_SHARED;
}

bool history_shares(void)
{
    return rank.uncommitted_writers > 0;
}

void history_reverse(struct history *history, void *event)
{
    if (history->first_uncommitted == NULL || history->newest->original != event)
        message_fatal("LP %" PRIu64 " was asked to undo an event that was certain; if ROSS ran out "
                      "of events, raise --extramem",
                      history->name);
    record_outside_work();
    rank.uncommitted_writers -= history->newest->changed_commons;
    rank.totals.shared_writes -= history->newest->changed_commons;
    rank.totals.reversed++;
    remove_newest(history, event);
}

/* ---- What is for good ---- */

bool history_commit(struct history *history, const void *event)
{
    struct entry *entry = history->first_uncommitted;
    if (entry == NULL || entry->original != event)
        return false;
    if (entry->has_effects && held_output_release_through(entry->copy))
        rank.has_outside_work = true;
    rank.uncommitted_writers -= entry->changed_commons;
    TAILQ_REMOVE(&rank.uncommitted, entry, uncommitted);
    history->first_uncommitted = entry->newer;
    if (entry->before != NULL)
        pagewarp_forget(history->object, entry->before);
    if (entry->before != NULL || is_published(history))
        release_older_than(history, entry);
    return true;
}

static void leave_for_good(struct history *history)
{
    border_leave();
    history->epoch = 0;
    rank.has_outside_work = true;
}

void history_run_in_turn(struct history *history, void *event, double time)
{
    while (!TAILQ_EMPTY(&rank.uncommitted)) {
        const struct entry *earlier = TAILQ_FIRST(&rank.uncommitted);
        history_commit(earlier->history, earlier->original);
    }
    begin();
    history_settle();
    /* A crash would lose what is in the buffers, and another rank may write the same file next. */
    (void)fflush(NULL);
    history->time = time;
    enter(history, BORDER_FINAL, time);
    rank.client.run(history->owner, event);
    leave_for_good(history);
    history_settle();
    rank.totals.events++;
    rank.totals.in_turn++;
}

void history_run_final(struct history *history, void (*work)(void *argument), void *argument)
{
    if (history->first_uncommitted != NULL)
        message_fatal("the state of LP %" PRIu64 " was asked for while its events may still be "
                      "undone",
                      history->name);
    if (rank.has_begun)
        history_settle();
    enter(history, history->has_worked ? BORDER_FINAL : BORDER_FIRST, history->time);
    running.occasion = rank.has_begun ? "a GVT hook" : "its set-up";
    history->has_worked = true;
    work(argument);
    leave_for_good(history);
    if (rank.has_begun)
        history_settle();
}

void history_note_outside_work(void)
{
    rank.has_outside_work = true;
}

void history_expect_outside_writes(void)
{
    history_settle();
    rank.epoch++;
}

void history_finish(void)
{
    history_settle();
    rank.has_begun = false;
    sharing_stop();
    pagewarp_release_signals();
    for (size_t index = 0; index < rank.count; index++)
        pagewarp_stop_tracking(rank.histories[index].object);
}
