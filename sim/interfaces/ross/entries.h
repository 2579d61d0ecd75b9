/* What a rank keeps of its events: a copy of each, filed in its object's history and, until it
 * commits, in one list in the order of simulated time. This is the inside of journal.h. */
#pragma once

#include "sim/history/history.h"
#include "sim/interfaces/ross/journal_client.h"
#include "sim/interfaces/ross/undo_log.h"

#include <sys/queue.h>

struct entry {
    struct entry *older, *newer; /* of the same object */
    TAILQ_ENTRY(entry) uncommitted;
    struct journal *journal;
    const void *original; /* only compared */
    uint64_t digest;
    undo_mark mark; /* the commons as it saw them; marks rise along the list */
    double time, time_before;
    bool has_effects;
    bool changed_commons;
    bool is_committed;
    _Alignas(max_align_t) unsigned char copy[];
};

/* A published object rolls back with the commons, so its history stays empty. */
struct journal {
    struct entry *first_uncommitted;
    struct entry *last_uncommitted; /* valid with the first */
    pagewarp_object *object;
    void *owner;
    undo_mark segment_mark; /* of the first event since the checkpoint */
    double time;            /* of the newest event */
    uint32_t number;
    bool is_published;
    bool is_small; /* its history is released whenever all of it is committed */
    bool has_worked;
    struct history history;
    struct journal *next_stale;
    uint64_t name;
};

struct entries {
    struct history_keeper keeper;
    struct history_rules rules;
    TAILQ_HEAD(entry_list, entry) uncommitted;
    struct journal *stale;
};

extern struct entries entries;

/* The function runs an entry's event again, and returns its digest. */
void entries_start(const struct settings *settings, size_t objects,
                   const struct journal_client *scheduler,
                   uint64_t (*replay)(const struct entry *entry));

/* Ends the process if memory runs out. */
void entries_save(struct journal *journal);

/* Unless the object is published, it has a checkpoint. */
struct entry *entries_append(struct journal *journal, const void *event, double time);

/* An entry that is in no list, with a copy of the event and nothing else filled in. */
struct entry *entries_take(const void *event);
void entries_give_back(struct entry *entry);

/* The rank's latest uncommitted event, or NULL. */
static inline struct entry *entries_latest(void)
{
    return TAILQ_LAST(&entries.uncommitted, entry_list);
}

void entries_remove_last(struct journal *journal);
void entries_commit_first(struct journal *journal);

/* Restores every stale object, and replays its events with the commons as they were then. */
void entries_rebuild_stale(void);

/* Ends the process, since a replay of this entry has gone another way. */
_Noreturn void entries_refuse_divergence(const struct entry *entry);

/* Drops the history of an object that has nothing left to undo. */
void entries_release(struct journal *journal);
