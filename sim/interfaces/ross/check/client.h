/* What the check of reverse handlers needs of a scheduler. */
#pragma once

#include "sim/interfaces/ross/journal.h"

/* An event that is about to run, and its object. */
struct check_subject {
    struct journal *journal;
    void *owner;
    void *event;
    double time;
    const void *handler;         /* takes the state, the bits and the message, in that order */
    const void *reverse_handler; /* NULL if there is none */
    void *state;
    size_t state_bytes;
    void *streams; /* an array; each begins with its count of draws, an unsigned long */
    size_t stream_count;
};

struct check_client {
    size_t message_bytes;
    size_t stream_bytes;

    /* Of an event, or of a send. The note is a pointer for the check's use, and starts NULL. */
    void *(*message_of)(void *event);
    void **(*note_of)(void *event);
    uint32_t (*bits_of)(const void *event); /* which the handler sets for its reverse handler */

    /* Both run inside the object. The first returns a digest of the sends' receivers and times. */
    uint64_t (*forward)(void *owner, void *event);
    void (*reverse)(void *owner, void *event);

    /* Forgets the sends and bits of the last forward run, which may have been left half way. */
    void (*drop)(void *owner, void *event);

    /* Steps through the sends of the last forward run, from NULL to NULL. */
    void *(*next_send)(void *send);

    /* Sets every byte of the messages that the next sends will get. */
    void (*fill_buffers)(size_t count, int byte);
};
