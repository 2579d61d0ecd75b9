/* Calls of malloc whose chunks belong in the commons, though an object's first stay makes them. */
#pragma once

#include <stddef.h>

/* Takes a chunk that the running object has just allocated for good. Returns it, or another in its
 * place. */
void *shared_sites_place(void *chunk, size_t size, size_t alignment, const void *site);
