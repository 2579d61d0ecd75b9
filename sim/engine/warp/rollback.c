/* Undoing only moves events back into the queue. An object's memory is rebuilt when it is next
 * needed, so a burst of cancellations costs one restore. */
#include "sim/engine/warp/rollback.h"

/* Beyond half of the queue. Those in the far future would otherwise pile up. */
enum { CANCELLED_WORTH_SWEEPING = 256 };

static void cancel_siblings(struct worker *worker, struct event *sent)
{
    while (sent != NULL) {
        struct event *next = sent->sibling;
        uint32_t owner = owners[sent->receiver];
        if (owner == worker->number) {
            sent->sibling = worker->cancellations;
            worker->cancellations = sent;
        } else {
            mail_cancel(&worker->post, owner, sent);
        }
        sent = next;
    }
}

static void undo_last(struct worker *worker, struct object *object)
{
    struct event *event = history_remove_last(&worker->keeper, &object->history);
    INVARIANT(event->status == EVENT_PROCESSED && !key_is_before(&event->key, &warp.gvt));
    cancel_siblings(worker, event->has_note ? notes_detach(event) : event->sent);
    event->status = EVENT_PENDING;
    queue_add(&worker->queue, event);
    worker->counts.undone++;
}

static bool release_if_cancelled(struct event *event, void *pool)
{
    bool is_cancelled = event->status == EVENT_CANCELLED;
    if (is_cancelled)
        event_release(pool, event);
    return is_cancelled;
}

void rollback_sweep(struct worker *worker)
{
    INVARIANT(worker->shuffle.delayed.count == 0);
    if (worker->cancelled_in_queue > 0)
        queue_remove_if(&worker->queue, release_if_cancelled, &worker->pool);
    worker->cancelled_in_queue = 0;
}

static void cancel_listed(struct worker *worker)
{
    while (worker->cancellations != NULL) {
        struct event *event = worker->cancellations;
        INVARIANT(event->status != EVENT_CANCELLED && owners[event->receiver] == worker->number);
        worker->cancellations = event->sibling;
        worker->counts.rollbacks += event->status == EVENT_PROCESSED;
        while (event->status == EVENT_PROCESSED)
            undo_last(worker, &warp.objects[event->receiver]);
        event->status = EVENT_CANCELLED;
        worker->cancelled_in_queue++;
    }
    if (worker->cancelled_in_queue > worker->queue.count / 2 + CANCELLED_WORTH_SWEEPING) {
        (void)shuffle_release_all(&worker->shuffle, &worker->queue);
        rollback_sweep(worker);
    }
}

void rollback_to(struct worker *worker, struct object *object, const struct event_key *key)
{
    worker->counts.rollbacks += object_has_passed(object, key);
    while (object_has_passed(object, key))
        undo_last(worker, object);
    cancel_listed(worker);
}

void rollback_uncommitted(struct worker *worker)
{
    const struct list *touched = &worker->lists.touched;
    for (size_t index = 0; index < touched->count; index++)
        while (object_has_reached(touched->items[index], &warp.gvt))
            undo_last(worker, touched->items[index]);
    cancel_listed(worker);
}

void rollback_take_mail(struct worker *worker)
{
    if (!mail_is_waiting(&worker->post))
        return;
    mail_receive(&worker->post, &worker->queue, &worker->cancellations);
    cancel_listed(worker);
}
