/* Turns an engine's forward, reverse and commit calls for one object into checkpoints. */
#include "sim/ross/history.h"

#include "base/clock.h"
#include "sim/interval/interval.h"
#include "sim/ross/guard.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#define NO_FAILURE UINT64_MAX

enum { FIRST_CAPACITY = 16, LONGEST_INTERVAL = 1024, TIMING_PERIOD = 16 };

struct entry {
    pagewarp_checkpoint *before; /* the state before this event, or NULL */
    pagewarp_effects *effects;
    const void *original; /* only compared */
    uint64_t digest;
    double time;
    _Alignas(max_align_t) unsigned char event[];
};

/* Events are numbered, with first <= committed <= end. The entry of `first` has a checkpoint once
 * any event has run. The entry of `end` holds no event yet, but may hold a checkpoint. */
struct history {
    const struct history_client *client;
    void *owner;
    uint64_t name;
    pagewarp_object *object;
    unsigned char *ring;
    size_t stride;
    uint64_t capacity; /* a power of two */
    uint64_t first, committed, end;
    uint64_t saved;  /* the newest entry with a checkpoint, unless stale */
    uint64_t failed; /* this event and later ones have not run */
    bool stale;      /* the memory is ahead of the history */
    bool must_save;  /* replaying would not lead to the present state */
    void *scratch;
    double event_ticks;
    uint32_t quiet_until;
    struct interval_history seen;
    void *policy_state;
};

static const struct interval_policy *policy;
static struct interval_limits limits;
static struct history_totals totals;

static void *allocate(size_t count, size_t size)
{
    void *memory = calloc(count, MAX_OF(size, 1));
    if (memory == NULL)
        message_fatal("out of memory for the history of events");
    return memory;
}

static struct entry *entry_at(const struct history *history, uint64_t number)
{
    return (struct entry *)(history->ring + (number & (history->capacity - 1)) * history->stride);
}

static void grow(struct history *history)
{
    struct history old = *history;
    history->capacity *= 2;
    history->ring = allocate(history->capacity, history->stride);
    for (uint64_t number = old.first; number <= old.end; number++)
        memcpy(entry_at(history, number), entry_at(&old, number), old.stride);
    free(old.ring);
}

void history_start(const struct settings *settings, size_t objects)
{
    policy = interval_policy_for(settings->interval);
    if (policy == NULL)
        message_fatal("this build lacks the chosen PAGEWARP_INTERVAL");
    limits = (struct interval_limits){settings->interval_events,
                                      MAX_OF(settings->interval_events, LONGEST_INTERVAL)};
    guard_start(objects);
}

struct history *history_create(const struct history_client *client, void *owner, uint64_t name)
{
    struct history *history = allocate(1, sizeof *history);
    size_t stride = round_up(sizeof(struct entry) + client->event_bytes, _Alignof(max_align_t));
    *history = (struct history){.client = client,
                                .owner = owner,
                                .name = name,
                                .object = pagewarp_create(),
                                .ring = allocate(FIRST_CAPACITY, stride),
                                .stride = stride,
                                .capacity = FIRST_CAPACITY,
                                .failed = NO_FAILURE,
                                .must_save = true,
                                .scratch = allocate(1, client->event_bytes),
                                .policy_state = allocate(1, policy->state_size)};
    if (history->object == NULL)
        message_fatal("%s", pagewarp_error());
    return history;
}

static void save(struct history *history)
{
    uint64_t start = clock_ticks();
    pagewarp_checkpoint *checkpoint = pagewarp_save(history->object);
    if (checkpoint == NULL) {
        if (history->must_save)
            message_fatal("LP %" PRIu64 " cannot be saved: %s", history->name, pagewarp_error());
        return;
    }
    entry_at(history, history->end)->before = checkpoint;
    history->saved = history->end;
    history->must_save = false;
    history->seen.saves++;
    history->seen.save_ticks += clock_ticks() - start;
    totals.checkpoints++;
}

static bool save_is_due(struct history *history, double time)
{
    uint64_t since = history->end - history->saved;
    if (history->must_save || since >= limits.affordable)
        return true;
    if (since < history->quiet_until || since == 0)
        return false;
    struct interval_question question = {&history->seen, (uint32_t)since,
                                         time - entry_at(history, history->end - 1)->time,
                                         history->event_ticks, false};
    return policy->is_due(history->policy_state, &question, &limits, &history->quiet_until);
}

static uint64_t run_copy(struct history *history, const struct entry *entry)
{
    memcpy(history->scratch, entry->event, history->client->event_bytes);
    return history->client->run(history->owner, history->scratch, true);
}

static _Noreturn void report_divergence(const struct history *history, const struct entry *entry)
{
    message_fatal("LP %" PRIu64 " acted differently when its event at time %g was run again: "
                  "the handler depends on something that is not rolled back, such as a global",
                  history->name, entry->time);
}

static void replay(struct history *history, const struct entry *entry)
{
    guard_enter(history->object, GUARD_REPLAY);
    uint64_t digest = run_copy(history, entry);
    pagewarp_effects *effects = guard_leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
    if (digest != entry->digest)
        report_divergence(history, entry);
}

void history_settle(struct history *history)
{
    if (!history->stale)
        return;
    uint64_t target = MIN_OF(history->end, history->failed);
    history->saved = target;
    while (entry_at(history, history->saved)->before == NULL)
        history->saved--;
    pagewarp_restore(history->object, entry_at(history, history->saved)->before);

    uint64_t start = clock_ticks();
    for (uint64_t number = history->saved; number < target; number++)
        replay(history, entry_at(history, number));
    history->stale = false;
    history->seen.rollbacks++;
    history->seen.coasted_events += target - history->saved;
    history->seen.coast_ticks += clock_ticks() - start;
    totals.restores++;
    totals.replayed += target - history->saved;
}

static struct entry *append(struct history *history, const void *event, double time)
{
    if (history->end + 1 - history->first == history->capacity)
        grow(history);
    struct entry *entry = entry_at(history, history->end++);
    entry->effects = NULL;
    entry->original = event;
    entry->time = time;
    memcpy(entry->event, event, history->client->event_bytes);
    entry_at(history, history->end)->before = NULL;
    totals.events++;
    return entry;
}

/* False if the event failed. */
static bool attempt(struct history *history, struct entry *entry, void *event)
{
    if (sigsetjmp(guard_escape, 0) != 0) {
        guard_abandon();
        return false;
    }
    guard_enter(history->object, GUARD_SPECULATIVE);
    entry->digest = history->client->run(history->owner, event, false);
    entry->effects = guard_leave();
    return true;
}

void history_forward(struct history *history, void *event, double time)
{
    if (history->failed != NO_FAILURE) {
        append(history, event, time);
        return;
    }
    history_settle(history);
    if (save_is_due(history, time))
        save(history);
    struct entry *entry = append(history, event, time);

    bool timed = history->seen.events++ % TIMING_PERIOD == 0;
    uint64_t start = timed ? clock_ticks() : 0;
    if (!attempt(history, entry, event)) {
        history->client->abandoned(history->owner, event);
        history->failed = history->end - 1;
        history->stale = true;
        totals.failures++;
        return;
    }
    if (timed) {
        double weight = history->seen.events == 1 ? 1 : 0.25;
        history->event_ticks += ((double)(clock_ticks() - start) - history->event_ticks) * weight;
    }
    if (!guard_was_repeatable(entry->effects)) {
        history->must_save = true;
        save(history);
    }
}

const void *history_reverse(struct history *history)
{
    if (history->end == history->committed)
        message_fatal("LP %" PRIu64 " was asked to undo an event that it has not run",
                      history->name);
    struct entry *entry = entry_at(history, --history->end);
    if (entry->effects != NULL)
        pagewarp_effects_discard(entry->effects);
    if (history->end < history->failed)
        history->stale = true;
    if (history->end == history->failed)
        history->failed = NO_FAILURE;
    totals.reversed++;
    return entry->event;
}

static _Noreturn void fail_for_good(struct history *history, const struct entry *entry)
{
    history_settle(history);
    fflush(NULL);
    message_error("LP %" PRIu64 " failed in its event at time %g", history->name, entry->time);
    guard_enter(history->object, GUARD_FINAL);
    run_copy(history, entry);
    guard_leave();
    report_divergence(history, entry);
}

bool history_commit(struct history *history, const void *event)
{
    struct entry *entry = entry_at(history, history->committed);
    if (history->committed == history->end || entry->original != event)
        return false;
    if (history->committed == history->failed)
        fail_for_good(history, entry);
    if (entry->effects != NULL)
        pagewarp_effects_commit(entry->effects);
    if (entry->before != NULL) {
        pagewarp_forget(history->object, entry->before);
        history->first = history->committed;
    }
    history->committed++;
    return true;
}

void history_run_final(struct history *history, void (*work)(void *argument), void *argument)
{
    if (history->committed != history->end)
        message_fatal("the state of LP %" PRIu64 " was asked for while its events may still be "
                      "undone",
                      history->name);
    history_settle(history);
    guard_enter(history->object, GUARD_FINAL);
    work(argument);
    guard_leave();
    history->must_save = true;
}

const struct history_totals *history_totals(void)
{
    return &totals;
}
