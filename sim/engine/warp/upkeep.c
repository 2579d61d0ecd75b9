#include "sim/engine/warp/upkeep.h"

#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/past.h"
#include "sim/history/validation.h"

/* See is_worth_dropping. A slower save has pages to look after, however few it copies. */
enum { MOST_IDLE_EVENTS = 2, MOST_IDLE_BYTES = 1024 };
#define IDLE_SAVE_MICROSECONDS 20

/* In one pass, at objects that must stay listed. A look costs less than an event, and the least
 * takes some tens of microseconds. */
enum { LEAST_VAIN_LOOKS = 1024, VAIN_LOOKS_PER_EVENT = 1 };

/* Far enough ahead for a cache miss. */
enum { PREFETCHED_OBJECTS = 8 };

void upkeep_prepare_slowly(struct worker *worker, struct object *object, double event_time)
{
    struct history *history = &object->history;
    upkeep_rebuild(worker, object);
    if (UNLIKELY(object->is_copying))
        copying_finish(worker, object);
    worker_track(worker, object);
    if (!object->is_touched)
        list_add(&worker->lists.touched, object);
    object->is_touched = true;
    bool is_due = warp.copier == NULL && (history->newest != NULL || !warp.drops_idle_histories) &&
                  past_rule_says_save(worker, object, event_time) && history->segment.events > 0;
    if ((history_needs_save(history, &warp.rules) || is_due) &&
        !history_save(&worker->keeper, history, object_slot(object)->memory))
        message_fatal("%s; a lower PAGEWARP_MEMORY_LIMIT keeps fewer of them", pagewarp_error());
}

void upkeep_distrust(struct worker *worker, struct object *object)
{
    struct history *history = &object->history;
    if (history->newest == NULL || history->must_save)
        return;
    while (history->segment.events == 0 && history->newest->older != NULL &&
           ((const struct checkpoint *)history->newest)->round == (uint32_t)warp.rounds - 1)
        history_drop_newest(&worker->keeper, history);
    history_spoil(history);
}

/* Where objects are so many that each seldom runs, a small one is best saved afresh for each event.
 * It then holds nothing in between, and its checkpoints never leave the cache. */
static bool is_worth_dropping(const struct history *history)
{
    return warp.drops_idle_histories && history->segment.events <= MOST_IDLE_EVENTS &&
           !history->is_stale &&
           pagewarp_checkpoint_bytes(history->newest->memory) <= MOST_IDLE_BYTES &&
           history->seen.save_ticks <=
               history->seen.saves * ticks_in_microseconds(IDLE_SAVE_MICROSECONDS);
}

/* Returns whether to look at the object again after the next round. */
static bool collect(struct worker *worker, struct object *object)
{
    struct history *history = &object->history;
    pagewarp_object *memory = object_slot(object)->memory;
    history_collect(&worker->keeper, history, memory);
    HISTORY_VALIDATE(&past_client, history);
    if (history->oldest != history->newest)
        return true;
    if (is_worth_dropping(history)) {
        if (object_has_reached(object, &warp.gvt))
            return true;
        history_release(&worker->keeper, history, memory);
        pagewarp_forget(memory, NULL);
        return false;
    }
    /* Or the library might keep undone checkpoints for an object that stays idle. */
    upkeep_rebuild(worker, object);
    return false;
}

static void prefetch_listed(const struct list *list, size_t index)
{
    if (index >= list->count)
        return;
    const struct object *object = list->items[index];
    __builtin_prefetch(object, 1);
    __builtin_prefetch(&object->history.newest, 1);
    __builtin_prefetch(object_slot(object));
}

/* A worker may be ahead of the GVT with a million objects, as when all have an event at one time.
 * So a pass gives up once it has looked in vain too often, and the next goes on from there. */
void upkeep_collect(struct worker *worker)
{
    struct object_lists *lists = &worker->lists;
    struct list *list = &lists->collectable;
    uint64_t events = worker_processed(worker) - lists->collected_at;
    size_t start = lists->next_collected < list->count ? lists->next_collected : 0;
    size_t most_kept = start + LEAST_VAIN_LOOKS + VAIN_LOOKS_PER_EVENT * events;
    size_t kept = start;
    size_t index = start;
    for (; index < list->count && kept < most_kept; index++) {
        prefetch_listed(list, index + PREFETCHED_OBJECTS);
        struct object *object = list->items[index];
        object->is_collectable = collect(worker, object);
        if (object->is_collectable)
            list->items[kept++] = object;
    }
    lists->next_collected = index < list->count ? kept : 0;
    lists->collected_at = worker_processed(worker);
    /* The end of the list fills the gap. */
    size_t moved = MIN_OF(index - kept, list->count - index);
    for (size_t step = 1; step <= moved; step++)
        list->items[kept + step - 1] = list->items[list->count - step];
    list->count -= index - kept;
}
