/* Decides which memory the undo log watches: the commons, less what is the engine's, adopted or
 * named in PAGEWARP_SHARED, and the memory of every published object.
 *
 * An object is published once the commons hold an address within it. Any other object can then read
 * and write its memory, so it gives up its checkpoints and rolls back with the commons. */
#pragma once

#include "base/settings.h"
#include "pagewarp.h"
#include "sim/interfaces/ross/undo_log.h"

/* Ends the process if PAGEWARP_SHARED has an unknown name. */
void sharing_start(const struct settings *settings, size_t objects);

/* Objects are added in the order of their creation, and numbered from 0. */
void sharing_add_object(pagewarp_object *object, uint64_t name);

/* Begins to watch, or does so anew after the commons have grown. Publishing needs every object to
 * be settled, and no event to be uncommitted. */
void sharing_watch(bool may_publish);
void sharing_stop(void);

/* Whether the undo log has missed nothing since sharing_watch. */
bool sharing_is_watching(void);

bool sharing_is_published(size_t number);

/* Before an object runs, a replay apart, and after that or any other work. The second is
 * undo_log_record, with what a published object keeps outside its memory. */
void sharing_will_run(size_t number, bool is_speculative);
bool sharing_record(bool is_lasting);

/* Whether the changes from the mark on would publish an object, and doing so. */
bool sharing_would_publish(undo_mark since);
void sharing_publish(undo_mark since);
