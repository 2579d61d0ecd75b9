/* Carries events and cancellations between workers, in parcels. From one worker to another they
 * arrive in the order sent, so a cancellation never overtakes its event. */
#pragma once

#include "sim/engine/event_pool.h"
#include "sim/engine/list.h"
#include "sim/engine/queue.h"

#include <stdatomic.h>

/* The one cache line of a worker that the others read and write between rounds. */
struct mailbox {
    _Alignas(CACHE_LINE) _Atomic(struct parcel *) parcels;
    _Atomic double time; /* about where the worker stands; only steers, and decides no commit */
};

extern struct mailbox *mailboxes;

/* A worker's own end of the mail. */
struct post {
    struct mailbox *mailbox;
    struct event_pool *pool;
    struct parcel **outgoing; /* by worker */
    struct list addressees;   /* their mailboxes */
    bool has_sent;            /* for the round to read and clear */
};

/* Events from the end time on never run, so they hold no worker back. */
void mail_init(uint32_t workers, double end_time);
void mail_release(void);

void post_init(struct post *post, uint32_t worker, struct event_pool *pool);
void post_release(struct post *post);

void mail_post(struct post *post, uint32_t to, struct queue_entry entry);
void mail_cancel(struct post *post, uint32_t to, struct event *event);

/* Hands over the parcels that are partly filled. */
void mail_flush(struct post *post);

static inline bool mail_is_waiting(const struct post *post)
{
    return atomic_load_explicit(&post->mailbox->parcels, memory_order_relaxed) != NULL;
}

/* Queues the events that have come, and adds the cancelled ones to a list of siblings. */
void mail_receive(struct post *post, struct queue *queue, struct event **cancellations);

static inline void mail_publish_time(struct post *post, double time)
{
    if (atomic_load_explicit(&post->mailbox->time, memory_order_relaxed) != time)
        atomic_store_explicit(&post->mailbox->time, time, memory_order_relaxed);
}
