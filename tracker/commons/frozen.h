/* Pages of objects that stay read-only whatever their mode wants; see pagewarp_freeze. */
#pragma once

#include "base/ranges.h"

/* Changes only while no thread is inside an object, or by a thaw. */
extern struct ranges frozen;

/* The frozen range that shares a byte with this memory, or NULL. */
static inline const struct range *frozen_find(const void *start, size_t size)
{
    return frozen.count == 0 ? NULL : ranges_find(&frozen, start, size);
}

/* Makes this memory writable, but for what is frozen. False if the kernel refuses. */
bool frozen_open_around(void *start, size_t size);

/* After this memory was made writable as a whole. False if the kernel refuses. */
bool frozen_protect_again(void *start, size_t size);

/* Before a write that has faulted or is announced. Returns whether it met frozen pages, which are
 * then thawed. May not return. */
bool frozen_will_write(void *start, size_t size);

/* Before a chunk is freed or resized, which others may notice though none of its bytes changes. */
static inline void frozen_will_change(void *chunk)
{
    if (__builtin_expect(frozen.count > 0, 0))
        (void)frozen_will_write(chunk, 1);
}
