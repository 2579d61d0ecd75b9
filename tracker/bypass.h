/* Programs whose memory or calls do not pass through this library. Their work cannot be undone, so
 * the library only keeps out of their way. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Tried rather than looked up, since another library may rightly pass malloc on to ours. */
bool bypass_malloc_is_ours(void);

/* Whether the program's malloc comes before ours. It may still call the rarer functions of ours. */
bool bypass_has_malloc_in_front(void);

struct other_malloc {
    void *(*allocate)(size_t size);
    void *(*allocate_zeroed)(size_t count, size_t each);
    int (*allocate_aligned)(void **chunk, size_t alignment, size_t size);
    void *(*reallocate)(void *chunk, size_t size);
    size_t (*usable_size)(void *chunk);
    void (*release)(void *chunk);
};

/* Ours stands in for an allocator that the program links as a shared library. But not if the
 * program also calls functions that only this allocator has, such as jemalloc's sdallocx, for they
 * know no chunk of ours. Then this is that allocator, and all calls go on to it. Otherwise NULL.
 * The answer never changes. Allocates nothing, and works before any constructor. */
const struct other_malloc *bypass_malloc_behind(void);

/* Errs towards true, but calls no malloc: the caller may have been called by that very allocator,
 * with its lock held. */
bool bypass_may_have_other_malloc(void);

/* A library is about to be loaded whose calls of the C library will not reach ours. */
void bypass_note_library(const char *path, const char *how);
