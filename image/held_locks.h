/* A recursive or error-checking mutex knows its holder by the kernel's number for the thread, and
 * so does a lock that is held for writing. A resumed run has another number, and cannot unlock
 * them.
 *
 * The preload sees each call on a lock, and mends it then. Without it they are only searched for
 * and named, since other data may look the same. */
#pragma once

#include <stdint.h>

/* On the thread whose locks are meant, before it is copied. */
void held_locks_prepare(void);

/* Names the first that it finds. The page is a copy of the one at that address. */
void held_locks_search(const char *page, uint64_t address);

/* In the process that was resumed. */
void held_locks_inherit(void);
