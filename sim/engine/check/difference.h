/* Where two stretches of memory first differ. */
#pragma once

#include <string.h>

/* Returns the size if they do not. */
static inline size_t difference_offset(const char *left, const char *right, size_t size)
{
    if (memcmp(left, right, size) == 0)
        return size;
    size_t offset = 0;
    while (offset < size && left[offset] == right[offset])
        offset++;
    return offset;
}
