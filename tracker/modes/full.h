/* A plain copy of the memory in use: its header, then pieces up to its size in bytes. */
#pragma once

#include "base/compiler.h"
#include "tracker/object.h"

struct piece {
    char *start;
    size_t size;
    char copy[];
};

static inline size_t piece_bytes(size_t size)
{
    return sizeof(struct piece) + round_up(size, _Alignof(struct piece));
}

// NOLINTBEGIN(bugprone-macro-parentheses): the argument is declared
#define FOR_EACH_PIECE(each, checkpoint)                                                           \
    for (const struct piece *each = (const void *)((checkpoint) + 1);                              \
         (const char *)(each) < (const char *)(checkpoint) + (checkpoint)->bytes;                  \
         (each) = (const void *)((const char *)(each) + piece_bytes((each)->size)))
// NOLINTEND(bugprone-macro-parentheses)

/* A checkpoint whose pieces have their places and sizes, but no contents yet. NULL when out of
 * memory. */
pagewarp_checkpoint *full_lay_out(pagewarp_object *object);

/* A plain copy of the object's annexes alone. NULL when out of memory. */
pagewarp_checkpoint *full_copy_annexes(pagewarp_object *object);

void full_write_back(const pagewarp_checkpoint *copy);
