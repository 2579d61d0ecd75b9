/* Saving, restoring, coasting forward and fossil collection. The oldest checkpoint of an object
 * does not count against the memory limit, since no run can do without it. */
#include "sim/engine/warp/history.h"

#include "base/clock.h"
#include "sim/engine/warp/attempt.h"
#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/window.h"

/* What reading another worker's time costs, as a cache miss. */
#define LOOK_MICROSECONDS 0.25

/* See is_worth_dropping. A save that takes longer has pages to look after, however few it copies.
 */
enum { MOST_IDLE_EVENTS = 2, MOST_IDLE_BYTES = 1024 };
#define IDLE_SAVE_MICROSECONDS 20

void history_add_checkpoint(struct worker *worker, struct object *object,
                            pagewarp_checkpoint *memory)
{
    struct checkpoint *checkpoint =
        must_have(event_pool_take(&worker->pool, sizeof *checkpoint), "a checkpoint");
    *checkpoint =
        (struct checkpoint){.older = object->newest,
                            .memory = memory,
                            .vars = object_slot(object)->vars,
                            .after = object->last,
                            .time = object->time,
                            .round = object->must_save ? UINT32_MAX : (uint32_t)warp.rounds};
    if (object->newest == NULL) {
        object->oldest = checkpoint;
        object->is_tracked = true;
    } else {
        checkpoint->bytes = sizeof *checkpoint + pagewarp_checkpoint_bytes(memory);
        worker->held_bytes += checkpoint->bytes;
        object->newest->newer = checkpoint;
        object->newest->segment = object->segment;
    }
    if (!object->is_collectable && (object->newest != NULL || warp.drops_idle_histories)) {
        list_add(&worker->collectable, object);
        object->is_collectable = true;
    }
    object->newest = checkpoint;
    object->segment = (struct segment){0};
    object->must_save = false;
    object->history.saves++;
    /* The faults that follow a checkpoint are a part of its price. */
    object->history.save_ticks += warp.fault_ticks_per_save;
}

static void save(struct worker *worker, struct object *object)
{
    uint64_t start = clock_ticks();
    execution_before_save(&object_slot(object)->vars);
    pagewarp_checkpoint *memory = pagewarp_save(object_slot(object)->memory);
    if (memory == NULL)
        message_fatal("%s; a lower PAGEWARP_MEMORY_LIMIT keeps fewer of them", pagewarp_error());
    history_add_checkpoint(worker, object, memory);
    history_charge_saving(worker, object, start);
}

/* Looks afresh at the other workers only where that costs less than a save. */
static bool is_safe(struct worker *worker, const struct object *object, double event_time)
{
    uint64_t look_ticks = ticks_in_microseconds(LOOK_MICROSECONDS * warp.active_count);
    if (event_time > worker->window.horizon &&
        object->history.save_ticks > object->history.saves * look_ticks)
        window_look(worker);
    return event_time <= worker->window.horizon;
}

bool history_policy_says_save(struct worker *worker, struct object *object, double event_time)
{
    if (object->segment.events < object->quiet_until)
        return false;
    struct interval_question question = {
        &object->history, object->segment.events, event_time - object->time,
        worker->ticks_per_event, warp.policy->heeds_safety && is_safe(worker, object, event_time)};
    void *state = warp.policy_states + object_number(object) * warp.policy->state_size;
    return warp.policy->is_due(state, &question, &warp.limits, &object->quiet_until);
}

void history_prepare_slowly(struct worker *worker, struct object *object, double event_time)
{
    history_rebuild(worker, object);
    if (UNLIKELY(object->is_copying))
        copying_finish(worker, object);
    if (!object->is_touched)
        list_add(&worker->touched, object);
    object->is_touched = true;
    object->must_save |= object->newest == NULL || object->epoch != warp.epoch;
    object->epoch = warp.epoch;
    bool is_due = warp.copier == NULL && (object->newest != NULL || !warp.drops_idle_histories) &&
                  history_policy_says_save(worker, object, event_time) &&
                  object->segment.events > 0;
    if (is_due || object->must_save || object->segment.bytes > warp.segment_limit)
        save(worker, object);
}

/* The library's own checkpoint goes at the next restore. */
static void drop_newest(struct worker *worker, struct object *object)
{
    struct checkpoint *dropped = object->newest;
    object->newest = dropped->older;
    object->newest->newer = NULL;
    object->segment = object->newest->segment;
    worker->held_bytes -= dropped->bytes;
    event_pool_release(&worker->pool, dropped, sizeof *dropped);
}

struct event *history_remove_last(struct worker *worker, struct object *object)
{
    while (object->segment.events == 0)
        drop_newest(worker, object);
    struct event *event = object->last;
    object->segment.events--;
    object->segment.bytes -= event_bytes(event);
    worker->held_bytes -= event_bytes(event);
    bool is_at_checkpoint = object->segment.events == 0;
    object->last = is_at_checkpoint ? object->newest->after : event->previous;
    object->time = is_at_checkpoint ? object->newest->time : object->last->key.time;
    object->is_stale = true;
    object->must_save = false;
    return event;
}

static void replay_segment(struct worker *worker, struct object *object)
{
    uint32_t count = object->last == NULL ? 0 : object->segment.events;
    list_reserve(&worker->replay, count);
    struct event *event = object->last;
    for (uint32_t index = count; index > 0; index--, event = event->previous)
        worker->replay.items[index - 1] = event;
    for (uint32_t index = 0; index < count; index++) {
        pagewarp_effects *again =
            attempt_run(worker, worker->replay.items[index], EXECUTION_REPLAY);
        handler_end();
        if (again != NULL)
            pagewarp_effects_discard(again);
    }
    worker->counts.coasted += count;
    object->history.coasted_events += count;
}

void history_restore(struct worker *worker, struct object *object)
{
    struct object_slot *slot = object_slot(object);
    uint64_t start = clock_ticks();
    pagewarp_restore(slot->memory, object->newest->memory);
    slot->vars = object->newest->vars;
    execution_after_restore(&slot->vars);
    worker->counts.restore_ticks += clock_ticks() - start;
}

void history_coast(struct worker *worker, struct object *object)
{
    object->is_stale = false;
    object->history.rollbacks++;
    if (object->segment.events == 0)
        return;
    uint64_t start = clock_ticks();
    replay_segment(worker, object);
    uint64_t ticks = clock_ticks() - start;
    worker->counts.coast_ticks += ticks;
    object->history.coast_ticks += ticks;
}

void history_distrust(struct worker *worker, struct object *object)
{
    if (object->newest == NULL || object->must_save)
        return;
    while (object->segment.events == 0 && object->newest->older != NULL &&
           object->newest->round == (uint32_t)warp.rounds - 1)
        drop_newest(worker, object);
    object->is_stale = true;
}

static bool is_committed(const struct checkpoint *checkpoint)
{
    if (checkpoint->time != warp.gvt.time)
        return checkpoint->time < warp.gvt.time;
    return checkpoint->after == NULL || key_is_before(&checkpoint->after->key, &warp.gvt);
}

static void release_segment(struct worker *worker, struct event *last, struct segment segment)
{
    worker->held_bytes -= segment.bytes;
    if (segment.events == 0)
        return;
    /* By now the events have left the cache, so walking them is dear. */
    size_t shelf = (size_t)__builtin_ctz(segment.shelves);
    if (segment.shelves >> shelf == 1 && shelf < POOL_SHELVES) {
        event_pool_release_list(&worker->pool, shelf, last, segment.first, segment.events);
        return;
    }
    for (uint32_t left = segment.events; left > 0; left--) {
        struct event *previous = last->previous;
        event_release(&worker->pool, last);
        last = previous;
    }
}

static void drop_older_than(struct worker *worker, struct object *object, struct checkpoint *kept)
{
    while (object->oldest != kept) {
        struct checkpoint *dropped = object->oldest;
        object->oldest = dropped->newer;
        release_segment(worker, object->oldest->after, dropped->segment);
        worker->held_bytes -= object->oldest->bytes;
        event_pool_release(&worker->pool, dropped, sizeof *dropped);
    }
    pagewarp_forget(object_slot(object)->memory, kept->memory);
    kept->older = NULL;
    kept->after = NULL;
    kept->bytes = 0;
    if (kept == object->newest && object->segment.events == 0)
        object->last = NULL;
}

/* Where objects are so many that each seldom runs, a small one is best saved afresh for each event.
 * It then holds nothing in between, and its checkpoints never leave the cache. */
static bool is_worth_dropping(const struct object *object)
{
    return warp.drops_idle_histories && object->segment.events <= MOST_IDLE_EVENTS &&
           !object->is_stale &&
           pagewarp_checkpoint_bytes(object->newest->memory) <= MOST_IDLE_BYTES &&
           object->history.save_ticks <=
               object->history.saves * ticks_in_microseconds(IDLE_SAVE_MICROSECONDS);
}

/* Returns whether to look at the object again after the next round. */
static bool collect(struct worker *worker, struct object *object)
{
    struct checkpoint *kept = object->oldest;
    while (kept->newer != NULL && is_committed(kept->newer))
        kept = kept->newer;
    if (kept != object->oldest)
        drop_older_than(worker, object, kept);
    if (kept != object->newest)
        return true;
    if (is_worth_dropping(object)) {
        if (object->time >= warp.gvt.time)
            return true;
        history_release(worker, object);
        pagewarp_forget(object_slot(object)->memory, NULL);
        return false;
    }
    /* Or the library might keep undone checkpoints for an object that stays idle. */
    history_rebuild(worker, object);
    return false;
}

void history_collect(struct worker *worker)
{
    struct list *list = &worker->collectable;
    size_t still_listed = 0;
    for (size_t index = 0; index < list->count; index++) {
        struct object *object = list->items[index];
        object->is_collectable = collect(worker, object);
        if (object->is_collectable)
            list->items[still_listed++] = object;
    }
    list->count = still_listed;
}

uint64_t history_count_uncommitted(const struct object *object)
{
    if (object->last == NULL || object->time < warp.gvt.time)
        return 0;
    uint64_t kept = object->segment.events;
    for (const struct checkpoint *each = object->oldest; each != object->newest; each = each->newer)
        kept += each->segment.events;
    uint64_t count = 0;
    for (const struct event *event = object->last;
         count < kept && !key_is_before(&event->key, &warp.gvt); event = event->previous)
        count++;
    return count;
}

size_t history_held_bytes(const struct object *object)
{
    size_t bytes = object->segment.bytes;
    for (const struct checkpoint *each = object->oldest; each != object->newest; each = each->newer)
        bytes += each->segment.bytes + each->newer->bytes;
    return bytes;
}

void history_release(struct worker *worker, struct object *object)
{
    if (object->newest == NULL)
        return;
    if (object->oldest != object->newest)
        drop_older_than(worker, object, object->newest);
    release_segment(worker, object->last, object->segment);
    event_pool_release(&worker->pool, object->newest, sizeof *object->newest);
    object->oldest = object->newest = NULL;
    object->last = NULL;
    object->segment = (struct segment){0};
    object->must_save = true;
}
