/* Makes, checks and releases the workers. */
#include "sim/engine/warp/worker.h"

static void init(struct worker *worker, const struct history_client *client)
{
    worker->number = (uint32_t)(worker - warp.workers);
    worker->ticks_per_event = warp.ticks_per_microsecond;
    worker->keeper = (struct history_keeper){.client = client, .rules = &warp.rules};
    worker->notes = (struct notes){.pool = &worker->pool, .keeper = &worker->keeper};
    worker->shuffle.dice = random_stream_for(execution_seed(), UINT64_MAX - worker->number);
    queue_init(&worker->queue);
    post_init(&worker->post, worker->number, &worker->pool);
    window_init(&worker->window, simulation.model.objects / warp.worker_count);
}

void workers_init(const struct history_client *client)
{
    warp.workers = must_allocate(warp.worker_count, sizeof *warp.workers, "the workers");
    mail_init(warp.worker_count, warp.end_time);
    FOR_EACH_WORKER (worker)
        init(worker, client);
}

static void release(struct worker *worker)
{
    queue_release(&worker->queue);
    window_release(&worker->window);
    history_keeper_release(&worker->keeper);
    post_release(&worker->post);
    notes_release(&worker->notes);
    list_release(&worker->lists.tracked);
    list_release(&worker->lists.touched);
    list_release(&worker->lists.collectable);
    list_release(&worker->shuffle.delayed);
    free(worker->payload);
}

void workers_release(void)
{
    FOR_EACH_WORKER (worker)
        release(worker);
    mail_release();
    free(warp.workers);
}

uint64_t warp_events_kept(void)
{
    uint64_t events = 0;
    FOR_EACH_WORKER (worker)
        events += worker_processed(worker) - worker->counts.undone;
    return events;
}

struct inspection {
    uint32_t worker;
    size_t cancelled;
    const char *flaw;
};

static void inspect(struct queue_entry entry, void *argument)
{
    struct inspection *seen = argument;
    seen->cancelled += entry.event->status == EVENT_CANCELLED;
    if (entry.event->status == EVENT_PROCESSED)
        seen->flaw = "a queued event has run";
    else if (owners[entry.event->receiver] != seen->worker)
        seen->flaw = "a queued event is for another worker's object";
}

static const char *find_flaw_in_events(struct worker *worker)
{
    struct inspection seen = {worker->number, 0, queue_find_flaw(&worker->queue)};
    if (seen.flaw == NULL)
        queue_visit(&worker->queue, inspect, &seen);
    return seen.flaw == NULL && seen.cancelled != worker->cancelled_in_queue
               ? "the cancelled events in the queue are miscounted"
               : seen.flaw;
}

const char *worker_find_flaw(struct worker *worker)
{
    size_t bytes = notes_held_bytes(&worker->notes);
    size_t touched = 0;
    size_t collectable = 0;
    for (size_t index = 0; index < worker->lists.tracked.count; index++) {
        const struct object *object = worker->lists.tracked.items[index];
        uint32_t number = object_number(object);
        if (owners[number] != worker->number || !object->is_tracked ||
            number < worker->holding.first || number >= worker->holding.end)
            return "a listed object is not the worker's";
        bytes += history_held_bytes(&object->history);
        touched += object->is_touched;
        collectable += object->is_collectable;
    }
    if (touched != worker->lists.touched.count || collectable != worker->lists.collectable.count)
        return "the lists of objects differ from their flags";
    if (bytes != worker->keeper.held_bytes)
        return "the bytes held for speculation are miscounted";
    return find_flaw_in_events(worker);
}
