/* Turns an engine's forward, reverse and commit calls for one object into checkpoints.
 *
 * Reversing only takes a note. The next use of the state restores one checkpoint and runs the
 * events since then again, from copies, with their sends and output suppressed.
 * This part knows none of ROSS's types. One thread uses all histories. */
#pragma once

#include "base/settings.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct history;

struct history_client {
    size_t event_bytes;

    /* Runs the event, inside the object. Returns a digest of what it sent. On a replay the event
     * is a copy that the handler may change, and nothing may really be sent. */
    uint64_t (*run)(void *owner, void *event, bool replay);

    /* Called, outside the object, in place of run's return when the event has failed. */
    void (*abandoned)(void *owner, void *event);
};

struct history_totals {
    uint64_t events;
    uint64_t reversed;
    uint64_t restores;
    uint64_t replayed;
    uint64_t checkpoints;
    uint64_t failures;
};

/* These end the process with a message when they fail, as when libpagewarp.so is not loaded.
 * The client must outlive its histories. */
void history_start(const struct settings *settings, size_t objects);
struct history *history_create(const struct history_client *client, void *owner, uint64_t name);

/* Runs an event that may be undone. If it fails, the failure and all later events wait: a reverse
 * call drops them, and a commit lets the failure happen. */
void history_forward(struct history *history, void *event, double time);

/* Undoes the newest event. Returns its bytes as they were before it ran, valid until the next
 * call. */
const void *history_reverse(struct history *history);

/* Makes the oldest uncommitted event final and releases its output. Does nothing and returns false
 * for any other event, such as one that the engine never ran. */
bool history_commit(struct history *history, const void *event);

/* Brings the object's memory up to date with the reverse calls. */
void history_settle(struct history *history);

/* Runs work on the settled state, inside the object and for good. No event may be uncommitted. */
void history_run_final(struct history *history, void (*work)(void *argument), void *argument);

const struct history_totals *history_totals(void);
