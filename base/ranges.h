/* A set of addresses, kept as ranges in ascending order that neither touch nor overlap. */
#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct range {
    char *start;
    char *end;
};

/* All zeroes is an empty set. */
struct ranges {
    struct range *items;
    size_t count;
    size_t capacity;
};

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_RANGE(each, set)                                                                  \
    for (const struct range *each = (set)->items;                                                  \
         (each) != NULL && (each) < (set)->items + (set)->count; (each)++)
// NOLINTEND(bugprone-macro-parentheses)

static inline size_t range_bytes(const struct range *range)
{
    return (size_t)(range->end - range->start);
}

static inline bool range_holds(struct range range, const void *address)
{
    return (uintptr_t)address - (uintptr_t)range.start < range_bytes(&range);
}

/* These end the process when memory runs out. Adding in ascending order is cheap. */
void ranges_add(struct ranges *set, const void *start, size_t size);
void ranges_remove(struct ranges *set, const void *start, size_t size);

void ranges_add_all(struct ranges *set, const struct ranges *more);
void ranges_remove_all(struct ranges *set, const struct ranges *gone);

/* ranges_add, for a function that visits memory. */
void ranges_collect(void *start, size_t size, void *set);

/* The first range that shares a byte with this memory, or NULL. */
const struct range *ranges_find(const struct ranges *set, const void *start, size_t size);

/* Visits the parts of this memory that the set does not hold. */
void ranges_visit_gaps(const struct ranges *set, void *start, size_t size,
                       void (*visit)(void *start, size_t size, void *argument), void *argument);

/* Visits the parts of this memory that it does hold. */
void ranges_visit_within(const struct ranges *set, struct range memory,
                         void (*visit)(void *start, size_t size, void *argument), void *argument);

/* Whether one range holds all of this memory. */
bool ranges_hold(const struct ranges *set, const void *start, size_t size);

/* The whole pages that hold this memory. */
struct range range_of_pages(const void *start, size_t size);

void ranges_release(struct ranges *set);
