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

/* Returns whether the visitor stopped it. */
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
