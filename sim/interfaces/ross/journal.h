/* Turns an engine's forward, reverse and commit calls into checkpoints and an undo log.
 *
 * Reversing an event takes back its changes to the commons, and otherwise only takes a note. Before
 * the next event, each object concerned is restored and runs its events since the checkpoint again,
 * from copies, with their sends and output suppressed and the commons as they were then.
 *
 * Any event may have read the commons. So one that changes them is run and reversed only while the
 * rank has no later event, and the others are shown the commons as they were at their own time.
 *
 * This part knows none of ROSS's types. One thread uses it, from the engine's side of the border.
 */
#pragma once

#include "base/settings.h"
#include "pagewarp.h"
#include "sim/history/history.h"
#include "sim/interfaces/ross/journal_client.h"

struct journal;

struct journal_totals {
    uint64_t events; /* run to their end, replays apart */
    uint64_t reversed;
    uint64_t late; /* ran with the commons as they had been */
    uint64_t withheld;
    uint64_t in_turn;
    uint64_t shared_writes; /* events that changed the commons, less those reversed */
    bool is_batched;        /* from some point on; shared_writes are not counted there */
    struct history_totals history;
    const void *first_shared_write;
};

/* These end the process with a message when they fail, as when libpagewarp.so is not loaded.
 * The client must outlive the journals. */
void journal_start(const struct settings *settings, const struct journal_client *client,
                   size_t objects);
struct journal *journal_create(void *owner, uint64_t name);

/* In the order of their creation. */
size_t journal_count(void);
const struct journal *journal_at(size_t index);
pagewarp_object *journal_object(const struct journal *journal);
uint64_t journal_name(const struct journal *journal);
double journal_time(const struct journal *journal); /* of its newest event */
bool journal_is_published(const struct journal *journal);

enum journal_outcome {
    JOURNAL_PRIVATE,

    /* It changed the commons, and all later events have been reversed. */
    JOURNAL_SHARED,

    /* It failed, or came to what cannot be undone, and has left no trace. Try again after an
     * earlier event, or run it in turn. */
    JOURNAL_WITHHELD
};

void journal_prefetch(const struct journal *journal);

/* Runs an event that may be undone. */
enum journal_outcome journal_forward(struct journal *journal, void *event, double time);

/* Undoes the object's newest event, which this must be. */
void journal_reverse(struct journal *journal, void *event);

/* Makes the object's oldest uncommitted event final. Releases its output, and that of all earlier
 * events. Does nothing and returns false for any other event, such as one that ran in turn. */
bool journal_commit(struct journal *journal, const void *event);

/* Runs an event for good. All later ones are reversed, and all earlier ones committed. */
void journal_run_in_turn(struct journal *journal, void *event, double time);

/* Before work that its caller undoes by itself, with the undo log's help. No event may be
 * uncommitted. */
void journal_prepare_for_trials(void);

/* Runs work on the settled state, inside the object and for good. None of its events may be
 * uncommitted. */
void journal_run_final(struct journal *journal, void (*work)(void *argument), void *argument);

/* The model's code may have run outside any object. What it did to the commons is kept. */
void journal_note_outside_work(void);

/* The scheduler calls journal_note_outside_work or journal_settle before such work too, and
 * journal_commit once for every event that stands, in turn or not. The rank may then go over to
 * batches.h. */
void journal_allow_batches(void);
bool journal_is_batched(void);

/* Before outside work that may write what events write. Has the scheduler undo the uncommitted
 * events that changed the commons, since they could not be taken out from under that work. */
void journal_undo_writers(void);

/* Brings every object's memory up to date, and lets the model's code look at it. */
void journal_settle(void);

/* Keeps what is now written to any object from outside. No event may be uncommitted. */
void journal_expect_outside_writes(void);

/* Settles, and lifts all protection. No event runs after this. */
void journal_finish(void);

const struct journal_totals *journal_totals(void);
