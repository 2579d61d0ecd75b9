/* Finds what may be pointers into a range, at any alignment, as a conservative collector does. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

struct pointer_range {
    uintptr_t start;
    size_t size;
};

/* Returns whether to stop. */
typedef bool pointer_visitor(void *pointer, void *argument);
typedef bool pointer_finder(const void *holder, void *pointer, void *argument);

enum pointers_in {
    POINTERS_IN_BYTES,
    POINTERS_IN_HEAP,       /* if it is large, pages that were never touched are left so */
    POINTERS_IN_ANY_MAPPING /* the same at any size, since it may be a file's, and reach past its
                               end */
};

/* These return whether the visitor stopped them. The range lies within one value of the top two
 * bytes. */
bool pointers_find(const void *start, size_t size, struct pointer_range range,
                   enum pointers_in where, pointer_finder *visit, void *argument);

/* For one who needs only the values. */
bool pointers_visit(const void *start, size_t size, struct pointer_range range,
                    pointer_visitor *visit, void *argument);

/* The same for much memory, of which pages that were never touched are left so. */
void pointers_visit_pages(const void *start, size_t size, struct pointer_range range,
                          pointer_visitor *visit, void *argument);

/* False where pointers_visit would surely find none. Most payloads are a word or less. */
static inline bool pointers_may_lie_in(const void *start, size_t size, struct pointer_range range)
{
    uintptr_t word;
    if (size != sizeof word)
        return size > sizeof word;
    memcpy(&word, start, sizeof word);
    return word - range.start < range.size;
}
