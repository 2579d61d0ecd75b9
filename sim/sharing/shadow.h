/* A shadow is a copy of some memory. Comparing the two shows what has changed, where protection
 * cannot. Nothing here takes a lock. */
#pragma once

#include "base/ranges.h"

#include <stdint.h>

/* All zeroes is a shadow of nothing. */
struct shadow {
    struct shadow_piece *first;
    struct shadow_piece *last;
};

typedef void memory_visitor(void *start, size_t size, void *argument);

/* Copies the memory as it is now. Fits a function that visits memory. */
void shadow_add(void *start, size_t size, void *shadow);
void shadow_add_all(struct shadow *shadow, const struct ranges *ranges);

/* Visits the memory of which there is a copy. */
void shadow_visit(const struct shadow *shadow, memory_visitor *visit, void *argument);

/* The first address that differs from its copy, or NULL. */
void *shadow_first_change(const struct shadow *shadow);

/* Each visits the runs of words that differ, cut to the bytes that do, unless the visitor is NULL,
 * and returns whether there were any. The first brings the copy up to date, and the second the
 * memory. */
bool shadow_accept(struct shadow *shadow, memory_visitor *visit, void *argument);
bool shadow_put_back(struct shadow *shadow, memory_visitor *visit, void *argument);

/* As shadow_accept, for one who needs the old contents: visits each aligned word that differs, or
 * what the shadow has of it. */
typedef void word_visitor(char *start, size_t size, uint64_t before, uint64_t after,
                          void *argument);
bool shadow_accept_words(struct shadow *shadow, word_visitor *visit, void *argument);

/* Where the copy of this byte lies, or NULL. */
char *shadow_copy_of(const struct shadow *shadow, const void *address);

void shadow_clear(struct shadow *shadow);

static inline bool shadow_is_empty(const struct shadow *shadow)
{
    return shadow->first == NULL;
}
