/* Each mailbox is a lock-free stack of parcels, which its owner takes whole. */
#include "sim/engine/warp/mail.h"

#include "base/invariant.h"

/* A rank that no time has. */
#define CANCELLATION ((uint64_t)1 << 63)

/* The largest block of a pool. With three entries or fewer, only its first cache line is used. */
enum { PARCEL_ENTRIES = POOL_SHELVES * CACHE_LINE / sizeof(struct queue_entry) - 1 };

struct parcel {
    struct parcel *next;
    size_t count;
    struct queue_entry entries[PARCEL_ENTRIES];
};

struct mailbox *mailboxes;

static struct {
    uint32_t workers;
    double end_time;
} mail;

void mail_init(uint32_t workers, double end_time)
{
    mailboxes = must_allocate(workers, sizeof *mailboxes, "the workers");
    mail.workers = workers;
    mail.end_time = end_time;
}

void mail_release(void)
{
    free(mailboxes);
}

void post_init(struct post *post, uint32_t worker, struct event_pool *pool)
{
    *post = (struct post){.mailbox = &mailboxes[worker], .pool = pool};
    post->outgoing = (struct parcel **)must_allocate(mail.workers, sizeof(void *), "a worker");
}

void post_release(struct post *post)
{
    list_release(&post->addressees);
    free((void *)post->outgoing);
}

static double earliest_time(const struct parcel *parcel)
{
    uint64_t rank = UINT64_MAX;
    for (size_t index = 0; index < parcel->count; index++)
        rank = MIN_OF(rank, parcel->entries[index].rank & ~CANCELLATION);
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
    if (time < atomic_load_explicit(&mailbox->time, memory_order_relaxed) && time < mail.end_time)
        atomic_store_explicit(&mailbox->time, time, memory_order_relaxed);
}

void mail_post(struct post *post, uint32_t to, struct queue_entry entry)
{
    INVARIANT(to < mail.workers && &mailboxes[to] != post->mailbox);
    struct parcel **slot = &post->outgoing[to];
    if (*slot == NULL || (*slot)->count == PARCEL_ENTRIES) {
        if (*slot == NULL)
            list_add(&post->addressees, &mailboxes[to]);
        else
            deliver(&mailboxes[to], *slot);
        *slot = must_have(event_pool_take(post->pool, sizeof **slot), "events in transit");
        (*slot)->count = 0;
        post->has_sent = true;
    }
    (*slot)->entries[(*slot)->count++] = entry;
}

void mail_cancel(struct post *post, uint32_t to, struct event *event)
{
    struct queue_entry entry = queue_entry_for(event);
    entry.rank |= CANCELLATION;
    mail_post(post, to, entry);
}

void mail_flush(struct post *post)
{
    /* Each exchange waits for its cache line, unless all were asked for at once. */
    for (size_t index = 1; index < post->addressees.count; index++)
        __builtin_prefetch(post->addressees.items[index], 1);
    for (size_t index = 0; index < post->addressees.count; index++) {
        struct mailbox *mailbox = post->addressees.items[index];
        struct parcel **slot = &post->outgoing[mailbox - mailboxes];
        deliver(mailbox, *slot);
        *slot = NULL;
    }
    post->addressees.count = 0;
}

/* Cancellations take effect before any event runs, so the order of opening does not matter. */
void mail_receive(struct post *post, struct queue *queue, struct event **cancellations)
{
    struct parcel *parcel =
        atomic_exchange_explicit(&post->mailbox->parcels, NULL, memory_order_acquire);
    while (parcel != NULL) {
        struct parcel *next = parcel->next;
        __builtin_prefetch(next, 1);
        for (size_t index = 0; index < parcel->count; index++) {
            struct queue_entry entry = parcel->entries[index];
            __builtin_prefetch(entry.event, 1);
            if (entry.rank & CANCELLATION) {
                entry.event->sibling = *cancellations;
                *cancellations = entry.event;
            } else {
                __builtin_prefetch(entry.event->payload);
                queue_add_entry(queue, entry);
            }
        }
        event_pool_release(post->pool, parcel, sizeof *parcel);
        parcel = next;
    }
}
