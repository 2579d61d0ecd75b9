/* A trial runs handlers on an object's true state, shows what they changed, and puts all of it
 * back: the object's memory from a shadow, and the commons from the undo log. */
#pragma once

#include "sim/interfaces/ross/check/client.h"
#include "sim/interfaces/ross/runs.h"

/* The client must outlive the trials. */
void trial_start(const struct check_client *client);

/* Before an event's first trial. The subject must last until its last. */
void trial_prepare(const struct check_subject *subject);

void trial_begin(void);
void trial_end(void);

/* Runs the event with this message, and with the random streams as they were at the beginning.
 * Gives the digest of its sends. */
enum try_ending trial_forward(const void *message, uint64_t *sends);
enum try_ending trial_reverse(void);

/* How far a stream is ahead of where it was at the beginning, and whether it is the same again. */
long trial_draws(size_t stream);
bool trial_stream_is_back(size_t stream);

/* ---- After the last handler of a trial ---- */

/* An aligned word that has changed, or a part of one. */
struct trial_change {
    char *address;
    size_t size;
    uint64_t before;
};

struct trial_chunk {
    char *start;
    size_t size;
    const void *site;
};

struct trial_chunks {
    struct trial_chunk *items;
    size_t count, capacity;
};

struct trial_outcome {
    struct trial_change *changes; /* by address; the heaps' own records are among them */
    size_t count, capacity;
    struct trial_chunks allocated; /* and still live */
    struct trial_chunks freed;     /* of those that were live at the beginning */
};

/* Lasts until the trial's end. */
const struct trial_outcome *trial_look(void);

/* The code that allocated this chunk. NULL if that is forgotten, or was outside any object. */
const void *trial_site_of(const void *chunk);

/* After the look: up to 8 bytes as they were at the beginning. */
uint64_t trial_value_before(const void *address, size_t size);

static inline uint64_t trial_value_now(const void *address, size_t size)
{
    uint64_t value = 0;
    if (LIKELY(size == sizeof value))
        __builtin_memcpy(&value, address, sizeof value);
    else
        __builtin_memcpy(&value, address, size);
    return value;
}
