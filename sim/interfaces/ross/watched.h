/* Decides which memory the undo log watches: the commons, less what is the engine's, adopted or
 * named in PAGEWARP_SHARED, and the memory of every published object.
 *
 * An object is published once the commons hold an address within it. Any other object can then read
 * and write its memory, so it gives up its checkpoints and rolls back with the commons. */
#pragma once

#include "base/settings.h"
#include "pagewarp.h"
#include "sim/interfaces/ross/undo_log.h"

/* Ends the process if PAGEWARP_SHARED has an unknown name. The hook is told of each object just
 * before that is published. */
void watched_start(const struct settings *settings, size_t objects,
                   void (*on_publishing)(size_t number));

/* Objects are added in the order of their creation, and numbered from 0. */
void watched_add_object(pagewarp_object *object, uint64_t name);

/* After each object's set-up. */
void watched_note_set_up(void);

/* Begins to watch, or does so anew after the commons have grown. Publishing needs every object to
 * be settled, and no event to be uncommitted. */
void watched_begin(bool may_publish);
void watched_stop(void);

/* Whether the undo log has missed nothing since watched_begin. */
bool watched_is_whole(void);

/* Whether the undo log finds changes at this address by itself. */
bool watched_holds(const void *address);

void watched_prefetch(size_t number);

/* Before an object runs, a replay apart, and after that or any other work. The second is
 * undo_log_record, with what a published object keeps outside its memory. */
void watched_will_run(size_t number, bool is_speculative);
bool watched_record(bool is_lasting);

/* Only that last part, which must follow each run of an object even where no look does. */
bool watched_record_extent(bool is_lasting);

/* Of the objects that are not published, as of watched_begin. */
size_t watched_private_bytes(void);

/* Has the next watched_begin that may publish do so with every object. */
void watched_publish_all(void);

/* Whether the changes from the mark on would publish an object, and doing so. */
bool watched_would_publish(undo_mark since);
void watched_publish(undo_mark since);
