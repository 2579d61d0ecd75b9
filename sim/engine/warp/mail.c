/* Each mailbox is a lock-free stack of parcels, which its owner takes whole. */
#include "sim/engine/warp/mail.h"

enum { PARCEL_ENTRIES = 31 };

struct parcel {
    struct parcel *next;
    size_t count;
    struct queue_entry entries[PARCEL_ENTRIES];
};

static double earliest_time(const struct parcel *parcel)
{
    uint64_t rank = UINT64_MAX;
    for (size_t index = 0; index < parcel->count; index++)
        rank = MIN_OF(rank, parcel->entries[index].rank & ~MAIL_CANCELLATION);
    double time;
    memcpy(&time, &rank, sizeof time);
    return time;
}

static void deliver(struct mailbox *mailbox, struct parcel *parcel)
{
    double time = earliest_time(parcel);
    parcel->next = NULL;
    while (!atomic_compare_exchange_weak_explicit(&mailbox->parcels, &parcel->next, parcel,
                                                  memory_order_release, memory_order_relaxed))
        ;
    /* A worker that is off its core cannot say that it has fallen behind. */
    if (time < atomic_load_explicit(&mailbox->time, memory_order_relaxed) && time < warp.end_time)
        atomic_store_explicit(&mailbox->time, time, memory_order_relaxed);
}

void mail_post(struct worker *from, struct worker *to, struct queue_entry entry)
{
    struct parcel **slot = &from->outgoing[to - warp.workers];
    if (*slot == NULL || (*slot)->count == PARCEL_ENTRIES) {
        if (*slot == NULL)
            list_add(&from->addressees, to);
        else
            deliver(&to->mailbox, *slot);
        *slot = must_have(event_pool_take(&from->pool, sizeof **slot), "events in transit");
        (*slot)->count = 0;
    }
    (*slot)->entries[(*slot)->count++] = entry;
}

bool mail_flush(struct worker *worker)
{
    size_t count = worker->addressees.count;
    for (size_t index = 0; index < count; index++) {
        struct worker *to = worker->addressees.items[index];
        struct parcel **slot = &worker->outgoing[to - warp.workers];
        deliver(&to->mailbox, *slot);
        *slot = NULL;
    }
    worker->addressees.count = 0;
    return count > 0;
}

/* Cancellations take effect before any event runs, so the order of opening does not matter. */
void mail_receive(struct worker *worker)
{
    struct parcel *parcel =
        atomic_exchange_explicit(&worker->mailbox.parcels, NULL, memory_order_acquire);
    while (parcel != NULL) {
        for (size_t index = 0; index < parcel->count; index++) {
            struct queue_entry entry = parcel->entries[index];
            __builtin_prefetch(entry.event, 1);
            if (entry.rank & MAIL_CANCELLATION) {
                entry.event->sibling = worker->cancellations;
                worker->cancellations = entry.event;
            } else {
                queue_add_entry(&worker->queue, entry);
            }
        }
        struct parcel *next = parcel->next;
        event_pool_release(&worker->pool, parcel, sizeof *parcel);
        parcel = next;
    }
}
