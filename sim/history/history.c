#include "sim/history/history.h"

#include "base/clock.h"
#include "base/message.h"

#include <stdlib.h>

#pragma weak pagewarp_checkpoint_bytes
#pragma weak pagewarp_checkpoint_surcharge
#pragma weak pagewarp_forget
#pragma weak pagewarp_restore
#pragma weak pagewarp_save

static void unhold(struct history_keeper *keeper, size_t bytes)
{
    INVARIANT(keeper->held_bytes - keeper->other_bytes >= bytes);
    keeper->held_bytes -= bytes;
}

static void open_segment(struct history *history)
{
    history->segment = (struct history_segment){0};
    history->size_classes = 0;
}

void history_keeper_release(struct history_keeper *keeper)
{
    free(keeper->plan.replays);
    keeper->plan.replays = NULL;
    keeper->plan.capacity = 0;
}

/* ---- Going forward ---- */

bool history_rule_says_save(const struct history_keeper *keeper, struct history *history,
                            const struct history_outlook *outlook)
{
    if (history->segment.events < history->quiet_until)
        return false;
    const struct history_rules *rules = keeper->rules;
    struct interval_question question = {.history = &history->seen,
                                         .since_checkpoint = history->segment.events,
                                         .advance = outlook->time - history->time,
                                         .event_ticks = outlook->event_ticks,
                                         .is_safe = outlook->is_safe};
    void *state = rules->policy_states + outlook->object * rules->policy->state_size;
    return rules->policy->is_due(state, &question, &rules->limits, &history->quiet_until);
}

void history_add_checkpoint(struct history_keeper *keeper, struct history *history,
                            pagewarp_checkpoint *memory)
{
    INVARIANT(!history->is_stale);
    struct history_checkpoint *older = history->newest;
    struct history_checkpoint *added = keeper->client->take_checkpoint(keeper, history);
    *added = (struct history_checkpoint){
        .older = older, .memory = memory, .after = history->last, .time = history->time};
    if (older == NULL) {
        history->oldest = added;
    } else {
        added->bytes = keeper->client->checkpoint_bytes + pagewarp_checkpoint_bytes(memory);
        keeper->held_bytes += added->bytes;
        older->newer = added;
        older->segment = history->segment;
        older->size_classes = history->size_classes;
    }
    history->newest = added;
    open_segment(history);
    history->must_save = false;
    history->epoch = keeper->rules->epoch;
    history->seen.saves++;
    keeper->totals.saves++;
}

void history_charge_saving(struct history_keeper *keeper, struct history *history,
                           uint64_t start_ticks)
{
    uint64_t ticks = clock_ticks() - start_ticks;
    keeper->totals.save_ticks += ticks;
    history->seen.save_ticks += ticks;
}

bool history_save(struct history_keeper *keeper, struct history *history, pagewarp_object *memory)
{
    uint64_t start = clock_ticks();
    if (keeper->client->before_save != NULL)
        keeper->client->before_save(history);
    pagewarp_checkpoint *saved = pagewarp_save(memory);
    if (saved == NULL)
        return false;
    history_add_checkpoint(keeper, history, saved);
    uint64_t ticks = clock_ticks() - start;
    keeper->totals.save_ticks += ticks;
    keeper->totals.first_save_ticks += history->seen.saves == 1 ? ticks : 0;
    /* The interval rules see what one save fewer would gain. */
    double surcharge =
        pagewarp_checkpoint_surcharge(saved) * keeper->rules->limits.ticks_per_nanosecond;
    history->seen.save_ticks += (uint64_t)MAX_OF((double)ticks + surcharge, 0);
    return true;
}

/* ---- Going back ---- */

/* The library's own checkpoint goes at the next restore. */
void history_drop_newest(struct history_keeper *keeper, struct history *history)
{
    struct history_checkpoint *dropped = history->newest;
    INVARIANT(history->segment.events == 0 && dropped->older != NULL);
    history->newest = dropped->older;
    history->newest->newer = NULL;
    history->segment = history->newest->segment;
    history->size_classes = history->newest->size_classes;
    history->is_stale = true;
    unhold(keeper, dropped->bytes);
    keeper->client->release_checkpoint(keeper, dropped);
}

void *history_remove_last(struct history_keeper *keeper, struct history *history)
{
    const struct history_client *client = keeper->client;
    INVARIANT(history->last != NULL);
    while (history->segment.events == 0)
        history_drop_newest(keeper, history);
    void *event = history->last;
    size_t bytes = client->bytes_of(event);
    history->segment.events--;
    history->segment.bytes -= (uint32_t)bytes;
    unhold(keeper, bytes);
    bool is_at_checkpoint = history->segment.events == 0;
    history->last = is_at_checkpoint ? history->newest->after : history_previous(client, event);
    history->time = is_at_checkpoint ? history->newest->time : client->time_of(history->last);
    history->is_stale = true;
    history->must_save = false;
    return event;
}

void history_restore(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory)
{
    INVARIANT(history->is_stale);
    uint64_t start = clock_ticks();
    pagewarp_restore(memory, history->newest->memory);
    if (keeper->client->after_restore != NULL)
        keeper->client->after_restore(history);
    keeper->totals.restores++;
    keeper->totals.restore_ticks += clock_ticks() - start;
}

COLD static void grow_plan(struct history_keeper *keeper, size_t count)
{
    keeper->plan.capacity = 2 * count;
    keeper->plan.replays =
        reallocarray(keeper->plan.replays, keeper->plan.capacity, sizeof *keeper->plan.replays);
    if (keeper->plan.replays == NULL)
        message_fatal("out of memory for a list of %zu events to run again", count);
}

void history_plan_coasting(struct history_keeper *keeper, struct history *history)
{
    INVARIANT(history->is_stale);
    history->is_stale = false;
    history->seen.rollbacks++;
    size_t start = keeper->plan.count;
    keeper->plan.count += history->segment.events;
    if (UNLIKELY(keeper->plan.count > keeper->plan.capacity))
        grow_plan(keeper, keeper->plan.count);
    void *event = history->last;
    for (size_t place = keeper->plan.count; place-- > start;) {
        keeper->plan.replays[place] = (struct history_replay){history, event, place};
        event = history_previous(keeper->client, event);
    }
}

void history_coast(struct history_keeper *keeper, int (*order)(const void *, const void *))
{
    const struct history_client *client = keeper->client;
    struct history_replay *replays = keeper->plan.replays;
    size_t count = keeper->plan.count;
    if (count == 0)
        return;
    uint64_t start = clock_ticks();
    if (order != NULL)
        qsort(replays, count, sizeof *replays, order);
    for (size_t index = 0; index < count; index++) {
        const void *event = replays[index].event;
        if (UNLIKELY(client->replay(keeper, event) != client->digest_of(event)))
            client->on_divergence(keeper, event);
    }
    uint64_t ticks = clock_ticks() - start;
    uint64_t ticks_each = ticks / count;
    for (size_t index = 0; index < count; index++) {
        replays[index].history->seen.coasted_events++;
        replays[index].history->seen.coast_ticks += ticks_each;
    }
    keeper->totals.coasted += count;
    keeper->totals.coast_ticks += ticks;
    keeper->plan.count = 0;
}

/* ---- Letting go ---- */

static void release_segment(struct history_keeper *keeper, void *last,
                            const struct history_segment *segment, unsigned size_classes)
{
    unhold(keeper, segment->bytes);
    if (segment->events > 0)
        keeper->client->release_events(keeper, last, segment, size_classes);
}

static void drop_older_than(struct history_keeper *keeper, struct history *history,
                            pagewarp_object *memory, struct history_checkpoint *kept)
{
    if (history->oldest == kept)
        return;
    while (history->oldest != kept) {
        struct history_checkpoint *dropped = history->oldest;
        history->oldest = dropped->newer;
        release_segment(keeper, history->oldest->after, &dropped->segment, dropped->size_classes);
        unhold(keeper, history->oldest->bytes);
        keeper->client->release_checkpoint(keeper, dropped);
    }
    pagewarp_forget(memory, kept->memory);
    kept->older = NULL;
    kept->bytes = 0;

    /* Checkpoints with no event between them all name the last event that has just gone. */
    const void *gone = kept->after;
    for (; kept != NULL && kept->after == gone && gone != NULL; kept = kept->newer)
        kept->after = NULL;
    if (history->last == gone)
        history->last = NULL;
}

void history_collect(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory)
{
    struct history_checkpoint *kept = history->oldest;
    while (kept != history->newest && keeper->client->is_committed(kept->newer))
        kept = kept->newer;
    drop_older_than(keeper, history, memory, kept);
}

void history_release(struct history_keeper *keeper, struct history *history,
                     pagewarp_object *memory)
{
    if (history->newest == NULL)
        return;
    INVARIANT(!history->is_stale);
    drop_older_than(keeper, history, memory, history->newest);
    release_segment(keeper, history->last, &history->segment, history->size_classes);
    keeper->client->release_checkpoint(keeper, history->newest);
    history->oldest = history->newest = NULL;
    history->last = NULL;
    open_segment(history);
    history->must_save = true;
}

/* ---- Counting ---- */

uint64_t history_count_events(const struct history *history)
{
    uint64_t events = history->segment.events;
    for (const struct history_checkpoint *each = history->newest; each != history->oldest;
         each = each->older)
        events += each->older->segment.events;
    return events;
}

size_t history_held_bytes(const struct history *history)
{
    size_t bytes = history->segment.bytes;
    for (const struct history_checkpoint *each = history->newest; each != history->oldest;
         each = each->older)
        bytes += each->older->segment.bytes + each->bytes;
    return bytes;
}

void history_hand_over(const struct history *history, struct history_keeper *from,
                       struct history_keeper *to)
{
    size_t bytes = history_held_bytes(history);
    unhold(from, bytes);
    to->held_bytes += bytes;
}
