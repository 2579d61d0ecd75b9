#include "sim/interfaces/ross/runs.h"

#include "base/clock.h"
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/watched.h"

#include <inttypes.h>

/* Reading the clock costs as much as a small event. */
enum { EVENTS_PER_TIMING = 16 };

/* The mean follows this many timings, of which one that faulted must not count for much. */
enum { REMEMBERED_TIMINGS = 16, MOST_TIMES_THE_MEAN = 4 };

static struct {
    const struct journal_client *client;
    uint64_t attempts;
    double event_ticks;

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

void runs_start(const struct journal_client *client, size_t objects)
{
    running.client = client;
    border_start(objects, report_failure);
}

static void enter(const struct journal *journal, enum border_work work, double time,
                  const char *occasion)
{
    running.journal = journal;
    running.time = time;
    running.occasion = occasion;
    if (work != BORDER_REPLAY)
        watched_will_run(journal->number, work == BORDER_SPECULATIVE);
    border_enter(journal->object, work);
}

static bool attempt(struct entry *entry, void *event, pagewarp_effects **effects)
{
    if (sigsetjmp(border_escape, 0) != 0) {
        border_abandon();
        return false;
    }
    const struct journal *journal = entry->journal;
    enter(journal, running.client->can_wait ? BORDER_SPECULATIVE : BORDER_RECKLESS, entry->time,
          "its event");
    entry->digest = running.client->run(journal->owner, event);
    *effects = border_leave();
    return true;
}

bool runs_attempt(struct entry *entry, void *event, pagewarp_effects **effects)
{
    if (LIKELY(running.attempts++ % EVENTS_PER_TIMING != 0))
        return attempt(entry, event, effects);
    uint64_t began = clock_ticks();
    bool has_ended = attempt(entry, event, effects);
    uint64_t now = clock_ticks();
    double ticks = (double)(now - began);
    double mean = running.event_ticks != 0 ? running.event_ticks : ticks;
    running.event_ticks =
        mean + (MIN_OF(ticks, MOST_TIMES_THE_MEAN * mean) - mean) / REMEMBERED_TIMINGS;
    return has_ended;
}

double runs_event_ticks(void)
{
    return running.event_ticks;
}

static void leave_without_effects(void)
{
    pagewarp_effects *effects = border_leave();
    if (effects != NULL)
        pagewarp_effects_discard(effects);
}

uint64_t runs_replay(const struct entry *entry)
{
    enter(entry->journal, BORDER_REPLAY, entry->time, "the replay of its event");
    uint64_t digest = running.client->replay(entry->journal->owner, entry->copy);
    leave_without_effects();
    return digest;
}

enum try_ending runs_try(const struct journal *journal, void (*work)(void *argument),
                         void *argument)
{
    switch (sigsetjmp(border_escape, 0)) {
    case 0:
        break;
    case BORDER_HAS_FAILED:
        border_abandon();
        return TRY_FAILED;
    default:
        border_abandon();
        return TRY_WITHHELD;
    }
    border_enter(journal->object, BORDER_SPECULATIVE);
    work(argument);
    leave_without_effects();
    return TRY_ENDED;
}

static void leave_for_good(struct journal *journal)
{
    border_leave();
    history_note_final(&journal->history, journal->time);
}

void runs_in_turn(struct journal *journal, void *event)
{
    enter(journal, BORDER_FINAL, journal->time, "its event");
    running.client->run(journal->owner, event);
    leave_for_good(journal);
}

void runs_other_work(struct journal *journal, void (*work)(void *argument), void *argument,
                     const char *occasion)
{
    enter(journal, journal->has_worked ? BORDER_FINAL : BORDER_FIRST, journal->time, occasion);
    work(argument);
    leave_for_good(journal);
    if (!journal->has_worked)
        watched_note_set_up();
    journal->has_worked = true;
}
