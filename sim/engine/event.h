/* An event, and the order in which events run. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>
#include <string.h>

/* The order is total, puts a cause before its effect, and does not depend on timing. */
struct event_key {
    double time;
    uint32_t depth; /* in a chain of sends without delay */
    uint32_t sender;
    uint64_t sequence; /* how many events the sender had sent before */
};

enum event_status { EVENT_PENDING, EVENT_PROCESSED, EVENT_CANCELLED, EVENT_WITHHELD };

/* The sender's worker owns sibling. Once the event is sent, the receiver's owns the rest. */
struct event {
    struct event_key key;
    uint32_t receiver;
    uint32_t type;
    uint32_t size;
    uint8_t status;
    bool is_call : 1;     /* the payload is a struct event_call, and perhaps a parcel after it */
    bool has_sent_at : 1; /* the payload ends with the time of sending, for the trace */
    union {
        uint8_t digest;  /* processed: of its object just after it ran, to check a replay by */
        uint8_t pardons; /* withheld: how many there had been by then */
    };
    bool has_note : 1;
    bool was_delayed : 1;
    bool has_stand_ins : 1; /* when it runs speculatively; see sharing/payloads.h */
    struct event *previous; /* in the receiver's history */
    union {
        struct event *sent; /* what running it sent */
        struct note *note;
        const void *closed_address; /* withheld: what it tried to read, or NULL */
    };
    struct event *sibling; /* in the cause's list of what it sent */
    _Alignas(max_align_t) char payload[];
};

struct event_call {
    void (*function)(void *argument);
    void *argument;
};

static inline bool key_is_before(const struct event_key *a, const struct event_key *b)
{
    if (a->time != b->time)
        return a->time < b->time;
    if (a->depth != b->depth)
        return a->depth < b->depth;
    if (a->sender != b->sender)
        return a->sender < b->sender;
    return a->sequence < b->sequence;
}

/* Whatever INIT sends at time 0 has a depth. */
static inline bool event_is_init(const struct event *event)
{
    return event->key.time == 0 && event->key.depth == 0;
}

static inline size_t event_bytes(const struct event *event)
{
    return sizeof *event + event->size;
}

/* The part of the payload that its sender gave. */
static inline size_t event_model_bytes(const struct event *event)
{
    return event->size - (event->has_sent_at ? sizeof(double) : 0);
}

/* Most payloads are a word or two, for which a call would cost more than the copy. */
static inline void *event_copy_payload(void *to, const void *from, size_t size)
{
    enum { WORD = sizeof(uint64_t) };
    if (size < WORD || size > 2 * WORD)
        return memcpy(to, from, size);
    memcpy((char *)to + size - WORD, (const char *)from + size - WORD, WORD);
    return memcpy(to, from, WORD);
}
