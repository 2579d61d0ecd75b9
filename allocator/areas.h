/* One reservation of address space, cut into an area for each object. It is readable and writable
 * from the start and backed on first touch, so a small object needs no system call of its own.
 *
 * Under strict overcommit the kernel charges for all that is writable. Then the reservation is only
 * readable, and each area, like the cradles, becomes writable from its start as it is used. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>

enum {
    AREAS_MIN_BYTES = 64 << 10,
    AREAS_CRADLE_BYTES = 2 << 10,
    AREAS_SPARE_CRADLE_PAGES = 64,
    AREAS_EXTENSION_BYTES = 39 * CACHE_LINE /* of all of one cradle's together */
};

struct areas {
    char *start;
    size_t reserved_bytes;
    size_t cradles_bytes;     /* at the start, before the first area */
    size_t extensions_offset; /* they are the last part of the cradles' bytes */
    size_t count;
    size_t area_bytes;
    size_t stride; /* a gap of at least one page, then the area */
    size_t page_bytes;
    size_t *writable_bytes; /* of each area and then the cradles; NULL if all is writable */
};

/* Written once, before any object exists. */
extern struct areas areas;

/* With area_bytes 0, picks a generous size and shrinks it until it fits. */
bool areas_reserve(size_t count, size_t area_bytes);

static inline bool areas_contain(const void *address)
{
    return (uintptr_t)address - (uintptr_t)areas.start < areas.reserved_bytes;
}

/* For an address beyond the cradles. */
static inline size_t areas_index_of(const void *address)
{
    return ((uintptr_t)address - (uintptr_t)areas.start - areas.cradles_bytes) / areas.stride;
}

static inline char *areas_base(size_t index)
{
    return areas.start + areas.cradles_bytes + (index + 1) * areas.stride - areas.area_bytes;
}

bool areas_grow_writable(char *base, size_t size);

/* Before an area's or the cradles' first bytes are written. False if the kernel refuses. */
static inline bool areas_make_writable(char *base, size_t size)
{
    return LIKELY(areas.writable_bytes == NULL) || areas_grow_writable(base, size);
}

/* Whether the kernel has refused this thread since the last call. */
bool areas_take_refusal(void);

/* These take off all protection that was put on one area, or on the whole reservation. */
bool areas_open(char *base);
bool areas_open_all(void);

/* Safe in a signal handler. */
void areas_include_in_core(char *start, size_t size);

/* Zeroes writable anonymous memory, giving long stretches back to the kernel. No tracker sees the
 * write. */
void areas_zero(char *start, size_t size);
