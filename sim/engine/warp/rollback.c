/* Undoing only moves events back into the queue. An object's memory is rebuilt when it is next
 * needed, so a burst of cancellations costs one restore. */
#include "sim/engine/warp/rollback.h"

#include "sim/engine/warp/copying.h"
#include "sim/engine/warp/mail.h"
#include "sim/engine/warp/notes.h"
#include "sim/engine/warp/upkeep.h"

enum { CANCELLED_WORTH_SWEEPING = 256 };

static void cancel_siblings(struct worker *worker, struct event *sent)
{
    while (sent != NULL) {
        struct event *next = sent->sibling;
        struct worker *owner = owner_of(sent->receiver);
        if (owner == worker) {
            sent->sibling = worker->cancellations;
            worker->cancellations = sent;
        } else {
            struct queue_entry entry = queue_entry_for(sent);
            entry.rank |= MAIL_CANCELLATION;
            mail_post(worker, owner, entry);
        }
        sent = next;
    }
}

static void undo_last(struct worker *worker, struct object *object)
{
    struct event *event = history_remove_last(&worker->keeper, &object->history);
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

void rollback_cancel_listed(struct worker *worker)
{
    while (worker->cancellations != NULL) {
        struct event *event = worker->cancellations;
        worker->cancellations = event->sibling;
        worker->counts.rollbacks += event->status == EVENT_PROCESSED;
        while (event->status == EVENT_PROCESSED)
            undo_last(worker, &warp.objects[event->receiver]);
        event->status = EVENT_CANCELLED;
        worker->cancelled_in_queue++;
    }
    /* Those in the far future would otherwise pile up. */
    if (worker->cancelled_in_queue > worker->queue.count / 2 + CANCELLED_WORTH_SWEEPING) {
        size_t before = (queue_first(&worker->queue), worker->queue.count);
        queue_remove_if(&worker->queue, release_if_cancelled, &worker->pool);
        worker->cancelled_in_queue -= before - worker->queue.count;
    }
}

void rollback_to(struct worker *worker, struct object *object, const struct event_key *key)
{
    worker->counts.rollbacks += object_has_passed(object, key);
    while (object_has_passed(object, key))
        undo_last(worker, object);
    rollback_cancel_listed(worker);
}

void rollback_settle(void)
{
    for (bool any_mail = true; any_mail;) {
        FOR_EACH_WORKER (worker) {
            if (mail_is_waiting(worker))
                mail_receive(worker);
            rollback_cancel_listed(worker);
        }
        any_mail = false;
        FOR_EACH_WORKER (worker)
            any_mail |= mail_flush(worker) || mail_is_waiting(worker);
    }
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_TOUCHED(each)                                                                     \
    FOR_EACH_WORKER (lister)                                                                       \
        for (struct object * each, **at = (struct object **)lister->touched.items,                 \
                                   **end = at == NULL ? NULL : at + lister->touched.count;         \
             at != end && ((each) = *at); at++)
// NOLINTEND(bugprone-macro-parentheses)

static struct worker *worker_of(const struct object *object)
{
    return owner_of(object_number(object));
}

static void undo_uncommitted(void)
{
    FOR_EACH_TOUCHED (object)
        while (object_has_reached(object, &warp.gvt))
            undo_last(worker_of(object), object);
    rollback_settle();
}

static void come_to_rest(void)
{
    FOR_EACH_TOUCHED (object) {
        if (object->is_copying)
            copying_finish(worker_of(object), object);
        object->is_touched = false;
    }
    FOR_EACH_WORKER (worker)
        worker->touched.count = 0;
}

void rollback_everything(void)
{
    undo_uncommitted();
    FOR_EACH_TOUCHED (object)
        upkeep_rebuild(worker_of(object), object);
    come_to_rest();
}

void rollback_everything_around(void (*put_back)(void))
{
    undo_uncommitted();
    FOR_EACH_TOUCHED (object) {
        upkeep_distrust(worker_of(object), object);
        if (object->history.is_stale)
            history_restore(&worker_of(object)->keeper, &object->history,
                            object_slot(object)->memory);
    }
    put_back();
    FOR_EACH_TOUCHED (object) {
        if (object->history.is_stale)
            history_plan_coasting(&worker_of(object)->keeper, &object->history);
        history_coast(&worker_of(object)->keeper, NULL);
    }
    come_to_rest();
}
