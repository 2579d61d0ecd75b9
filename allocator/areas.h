/* One reservation of address space, cut into an area for each object. It is readable and writable
 * from the start and backed on first touch, so a small object needs no system call of its own. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>
#include <stdint.h>

enum { AREAS_MIN_BYTES = 64 << 10 };

struct areas {
    char *start;
    size_t reserved_bytes;
    size_t count;
    size_t area_bytes;
    size_t stride; /* a gap of at least one page, then the area */
    size_t page_bytes;
};

/* Written once, before any object exists. */
extern struct areas areas;

/* With area_bytes 0, picks a generous size and shrinks it until it fits. */
bool areas_reserve(size_t count, size_t area_bytes);

static inline bool areas_contain(const void *address)
{
    return (uintptr_t)address - (uintptr_t)areas.start < areas.reserved_bytes;
}

static inline size_t areas_index_of(const void *address)
{
    return ((uintptr_t)address - (uintptr_t)areas.start) / areas.stride;
}

static inline char *areas_base(size_t index)
{
    return areas.start + (index + 1) * areas.stride - areas.area_bytes;
}

/* Zeroes writable memory, giving long stretches back to the kernel. No tracker sees the write. */
void areas_zero(char *start, size_t size);
