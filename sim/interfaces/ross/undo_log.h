/* The undo log of the commons. A rank has one thread, so whatever has changed there since the last
 * look belongs to the work that ran in between.
 *
 * The commons are write-protected. A page that faults stays open, and is compared with its shadow
 * at each look, until that has cost more than another fault would. */
#pragma once

#include "base/ranges.h"

#include <stdint.h>

/* Changes are numbered from 0. A mark stands before the change with its number. */
typedef uint64_t undo_mark;

struct undo_change {
    char *address;
    uint64_t before;
    uint64_t after;
    uint32_t size; /* 1 to 8 bytes */
    bool is_lasting;
};

/* A word may hold several variables. */
static inline const char *undo_change_first_byte(const struct undo_change *change)
{
    return change->address + __builtin_ctzll(change->before ^ change->after) / 8;
}

/* Protects the commons, and from now on logs the changes within this set, which it keeps. Call it
 * again, with the guard lifted, when the set has changed. */
void undo_log_watch(const struct ranges *watched);

/* For the guard's hook, on any thread: the page with this address is about to be opened. */
void undo_log_will_write(void *address);

/* Logs what has changed since the last look, and returns whether anything has. Lasting changes are
 * those of work that will never be undone. */
bool undo_log_record(bool is_lasting);

/* Logs that this word, which is not watched, has changed. */
void undo_log_record_word(uint64_t *word, uint64_t before, bool is_lasting);

/* The first two are totals. */
struct undo_log_work {
    uint64_t compared_pages, faults;
    size_t open_pages;
};
struct undo_log_work undo_log_work(void);

undo_mark undo_log_end(void);
const struct undo_change *undo_log_change(undo_mark mark);

/* Takes back all changes from the mark on but the lasting ones, which are numbered anew.
 * Ends the process if one of those has changed the same bytes. */
void undo_log_revert(undo_mark mark);

/* Shows the commons as they were at the mark, for a replay. The replay may make the changes that
 * follow the mark again. Nothing else may be called until undo_log_return, which
 * by itself takes back all that has changed since the last look. */
void undo_log_seek(undo_mark mark);
void undo_log_return(void);

/* As those two, for an event that runs for the first time. Before coming back, record its changes
 * and revert them. */
void undo_log_go_back(undo_mark mark);
void undo_log_come_back(undo_mark mark);

/* No mark before this one will be used again. */
void undo_log_forget(undo_mark mark);
