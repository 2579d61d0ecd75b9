/* Protection of the commons, and the engine's hook. */
#pragma once

#include "pagewarp/guard.h"

#include <stdatomic.h>

extern atomic_bool guard_is_sealed;

/* False under an engine that gathers only what one thread allocates. */
bool guard_is_for_all_threads(void);

/* Whether an engine looks after shared memory. */
bool guard_has_hook(void);

/* Runs the hook, if any. May not return. */
void guard_tell(enum pagewarp_access_kind kind, const void *address);

/* Whether a fault there may be the guard's doing. */
bool guard_covers(const void *address);

/* Returns whether the guard had protected the page. May not return. */
bool guard_resolve_fault(void *address);

/* These open the pages for an access that is announced. They may not return. */
void guard_will_write(void *start, size_t size);
void guard_will_read(void *start, size_t size);

/* Before the commons grow or shrink. May not return. */
void guard_will_change(const void *address);

/* Memory that is mapped for the program. The guard must be lifted. */
void guard_add_mapping(void *start, size_t size);
void guard_remove_mapping(void *start, size_t size);
bool guard_holds_mapping(const void *start, size_t size);

/* The program has taken write access from memory that it may have filled. */
void guard_note_read_only(void *start, size_t size);

/* Another thread waits on it, so its page is never closed. */
void guard_note_futex(const void *futex);
