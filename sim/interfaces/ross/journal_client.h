/* What the journal needs of a scheduler. An owner is whatever it gave to journal_create. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct journal_client {
    size_t copy_bytes;
    bool can_wait; /* an event can be put off until it is certain */

    /* The first copies an event before it runs, and returns the bytes that it used. The second
     * gives the event back what its handler may change. */
    size_t (*keep)(void *copy, const void *event);
    void (*put_back)(void *event, const void *copy);

    /* Takes events and copies alike. */
    bool (*is_before)(const void *event, const void *other);

    /* Run inside the object, and return a digest of what was sent. Sends wait for the outcome, and
     * those of a replay are dropped. */
    uint64_t (*run)(void *owner, void *event);
    uint64_t (*replay)(void *owner, const void *copy);

    /* The last run does not count, and may have been left half way. */
    void (*drop_run)(void *owner, void *event);

    /* Has the scheduler call journal_reverse for this object's newest event, and run it again
     * later. It may take several calls. */
    void (*undo_newest)(void *owner);
};
