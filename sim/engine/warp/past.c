#include "sim/engine/warp/past.h"

#include "sim/engine/warp/replay.h"

/* What finding the horizon costs: a few cache misses. */
#define LOOK_MICROSECONDS 0.5

_Static_assert(sizeof(struct checkpoint) <= 2 * (size_t)CACHE_LINE, "every object may have one");

static struct worker *worker_of(struct history_keeper *keeper)
{
    return CONTAINER_OF(keeper, struct worker, keeper);
}

static struct object *object_of(struct history *history)
{
    return CONTAINER_OF(history, struct object, history);
}

/* ---- Events ---- */

static double time_of(const void *event)
{
    return ((const struct event *)event)->key.time;
}

static size_t bytes_of(const void *event)
{
    return event_bytes(event);
}

static uint64_t digest_of(const void *event)
{
    return ((const struct event *)event)->digest;
}

static uint64_t replay(struct history_keeper *keeper, const void *opaque)
{
    const struct event *event = opaque;
    if (!replay_run(worker_of(keeper), event))
        return UINT64_MAX;
    return past_digest(&simulation.slots[event->receiver].vars);
}

/* The first replay that went another way. */
static struct {
    atomic_bool has_happened;
    uint32_t object;
    uint32_t type;
    double time;
} divergence;

static void note_divergence(struct history_keeper *keeper, const void *opaque)
{
    (void)keeper;
    const struct event *event = opaque;
    if (atomic_exchange(&divergence.has_happened, true))
        return;
    divergence.object = event->receiver;
    divergence.type = event->type;
    divergence.time = event->key.time;
}

void past_judge_replays(bool are_excused)
{
    if (atomic_exchange(&divergence.has_happened, false) && !are_excused)
        message_fatal(
            "object %u at time %.15g, event type %u: the event failed or went another way when it "
            "was run again, so it depends on something that is not rolled back, such as "
            "a clock; PAGEWARP_CHECK=on looks for it",
            divergence.object, divergence.time, divergence.type);
}

static void release_events(struct history_keeper *keeper, void *last,
                           const struct history_segment *segment, unsigned shelves)
{
    struct event_pool *pool = &worker_of(keeper)->pool;
    size_t shelf = (size_t)__builtin_ctz(shelves);
    if (shelves >> shelf == 1 && shelf < POOL_SHELVES) {
        event_pool_release_list(pool, shelf, last, segment->first, segment->events);
        return;
    }
    if (shelves >> POOL_SHELVES == 0 &&
        event_pool_release_unsorted(pool, last, segment->first, segment->events))
        return;
    struct event *event = last;
    for (uint32_t left = segment->events; left > 0; left--) {
        struct event *previous = event->previous;
        event_release(pool, event);
        event = previous;
    }
}

uint64_t past_count_uncommitted(const struct object *object)
{
    if (!object_has_reached(object, &warp.gvt))
        return 0;
    uint64_t kept = history_count_events(&object->history);
    uint64_t count = 0;
    for (const struct event *event = object->history.last;
         count < kept && !key_is_before(&event->key, &warp.gvt); event = event->previous)
        count++;
    return count;
}

/* ---- Checkpoints ---- */

static bool is_committed(const struct history_checkpoint *checkpoint)
{
    if (checkpoint->time != warp.gvt.time)
        return checkpoint->time < warp.gvt.time;
    const struct event *after = checkpoint->after;
    return after == NULL || key_is_before(&after->key, &warp.gvt);
}

static struct history_checkpoint *take_checkpoint(struct history_keeper *keeper,
                                                  struct history *history)
{
    struct worker *worker = worker_of(keeper);
    struct object *object = object_of(history);
    struct checkpoint *checkpoint =
        must_have(event_pool_take(&worker->pool, sizeof *checkpoint), "a checkpoint");
    checkpoint->vars = object_slot(object)->vars;
    checkpoint->round = history->must_save ? UINT32_MAX : (uint32_t)warp.rounds;
    if (!object->is_collectable && (history->newest != NULL || warp.drops_idle_histories)) {
        list_add(&worker->lists.collectable, object);
        object->is_collectable = true;
    }
    return &checkpoint->in_history;
}

static void release_checkpoint(struct history_keeper *keeper, struct history_checkpoint *record)
{
    event_pool_release(&worker_of(keeper)->pool, record, sizeof(struct checkpoint));
}

static void before_save(struct history *history)
{
    execution_before_save(&object_slot(object_of(history))->vars);
}

static void after_restore(struct history *history)
{
    struct object_vars *vars = &object_slot(object_of(history))->vars;
    *vars = ((const struct checkpoint *)history->newest)->vars;
    execution_after_restore(vars);
}

/* Looks afresh at the other workers only where that costs less than a save. */
static bool is_safe(struct worker *worker, const struct interval_history *seen, double event_time)
{
    uint64_t look_ticks = ticks_in_microseconds(LOOK_MICROSECONDS);
    if (event_time > worker->window.horizon && seen->save_ticks > seen->saves * look_ticks)
        worker_look(worker, false);
    return event_time <= worker->window.horizon;
}

bool past_rule_says_save(struct worker *worker, struct object *object, double event_time)
{
    struct history *history = &object->history;
    if (history->segment.events < history->quiet_until)
        return false;
    struct history_outlook outlook = {.object = object_number(object),
                                      .time = event_time,
                                      .event_ticks = worker->ticks_per_event,
                                      .is_safe = warp.rules.policy->heeds_safety &&
                                                 is_safe(worker, &history->seen, event_time)};
    return history_rule_says_save(&worker->keeper, history, &outlook);
}

const struct history_client past_client = {
    .previous_at = offsetof(struct event, previous),
    .time_of = time_of,
    .bytes_of = bytes_of,
    .digest_of = digest_of,
    .replay = replay,
    .on_divergence = note_divergence,
    .is_committed = is_committed,
    .checkpoint_bytes = sizeof(struct checkpoint),
    .take_checkpoint = take_checkpoint,
    .release_checkpoint = release_checkpoint,
    .release_events = release_events,
    .before_save = before_save,
    .after_restore = after_restore,
};
