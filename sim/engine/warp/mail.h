/* Carries events and cancellations between workers, in parcels. From one worker to another they
 * arrive in the order sent, so a cancellation never overtakes its event. */
#pragma once

#include "sim/engine/warp/warp.h"

void mail_post(struct worker *from, struct worker *to, struct queue_entry entry);

/* A rank that no time has. */
#define MAIL_CANCELLATION ((uint64_t)1 << 63)

/* Sends a list of siblings on their way. */
static inline void mail_send(struct worker *worker, struct event *sent)
{
    for (; sent != NULL; sent = sent->sibling) {
        struct worker *owner = owner_of(sent->receiver);
        if (owner == worker)
            queue_add(&worker->queue, sent);
        else
            mail_post(worker, owner, queue_entry_for(sent));
    }
}

/* Hands over the parcels that are partly filled. Returns whether there were any. */
bool mail_flush(struct worker *worker);

static inline bool mail_is_waiting(const struct worker *worker)
{
    return atomic_load_explicit(&worker->mailbox.parcels, memory_order_relaxed) != NULL;
}

/* Queues the events that have come, and lists the cancellations for rollback_cancel_listed. */
void mail_receive(struct worker *worker);
