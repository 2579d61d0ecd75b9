/* Finds where memory and its copy differ. */
#include "sim/sharing/shadow.h"

#include "base/compiler.h"
#include "base/message.h"

#include <stdint.h>
#include <stdlib.h>
#include <string.h>

/* Equal stretches are skipped in steps that are worth a call of memcmp. */
enum { STEP_BYTES = 256 };

struct shadow_piece {
    struct shadow_piece *next;
    char *start;
    size_t size;
    char bytes[];
};

enum outcome { KEEP_BOTH, KEEP_MEMORY, KEEP_COPY };

void shadow_add(void *start, size_t size, void *shadow)
{
    struct shadow *to = shadow;
    struct shadow_piece *piece = malloc(sizeof *piece + size);
    if (piece == NULL)
        message_fatal("out of memory for a copy of %zu bytes of shared memory", size);
    *piece = (struct shadow_piece){NULL, start, size};
    memcpy(piece->bytes, start, size);
    *(to->last != NULL ? &to->last->next : &to->first) = piece;
    to->last = piece;
}

void shadow_add_all(struct shadow *shadow, const struct ranges *ranges)
{
    FOR_EACH_RANGE (range, ranges)
        shadow_add(range->start, range_bytes(range), shadow);
}

void shadow_visit(const struct shadow *shadow, memory_visitor *visit, void *argument)
{
    for (const struct shadow_piece *piece = shadow->first; piece != NULL; piece = piece->next)
        visit(piece->start, piece->size, argument);
}

static bool differs(const struct shadow_piece *piece, size_t from, size_t end)
{
    return memcmp(piece->start + from, piece->bytes + from, end - from) != 0;
}

static size_t end_of_word(const struct shadow_piece *piece, size_t offset)
{
    return MIN_OF(offset + sizeof(long) - (uintptr_t)(piece->start + offset) % sizeof(long),
                  piece->size);
}

/* The size if nothing differs from there on. */
static size_t next_change(const struct shadow_piece *piece, size_t from)
{
    if (!differs(piece, from, piece->size))
        return piece->size;
    while (piece->size - from > STEP_BYTES &&
           !differs(piece, from, end_of_word(piece, from + STEP_BYTES)))
        from = end_of_word(piece, from + STEP_BYTES);
    while (from < piece->size && !differs(piece, from, end_of_word(piece, from)))
        from = end_of_word(piece, from);
    return from;
}

void *shadow_first_change(const struct shadow *shadow)
{
    for (const struct shadow_piece *piece = shadow->first; piece != NULL; piece = piece->next) {
        size_t offset = next_change(piece, 0);
        while (offset < piece->size && !differs(piece, offset, offset + 1))
            offset++;
        if (offset < piece->size)
            return piece->start + offset;
    }
    return NULL;
}

static bool shadow_reconcile(const struct shadow *shadow, enum outcome outcome,
                             memory_visitor *visit, void *argument)
{
    bool any_changed = false;
    for (struct shadow_piece *piece = shadow->first; piece != NULL; piece = piece->next) {
        for (size_t from = 0, end; (from = next_change(piece, from)) < piece->size; from = end) {
            for (end = from; end < piece->size && differs(piece, end, end_of_word(piece, end));)
                end = end_of_word(piece, end);
            size_t first = from;
            size_t last = end;
            while (first < last && !differs(piece, first, first + 1))
                first++;
            while (first < last && !differs(piece, last - 1, last))
                last--;
            if (outcome == KEEP_COPY)
                memcpy(piece->start + from, piece->bytes + from, end - from);
            else if (outcome == KEEP_MEMORY)
                memcpy(piece->bytes + from, piece->start + from, end - from);
            if (visit != NULL && first < last)
                visit(piece->start + first, last - first, argument);
            any_changed = true;
        }
    }
    return any_changed;
}

bool shadow_compare(const struct shadow *shadow, memory_visitor *visit, void *argument)
{
    return shadow_reconcile(shadow, KEEP_BOTH, visit, argument);
}

bool shadow_accept(struct shadow *shadow, memory_visitor *visit, void *argument)
{
    return shadow_reconcile(shadow, KEEP_MEMORY, visit, argument);
}

bool shadow_put_back(struct shadow *shadow, memory_visitor *visit, void *argument)
{
    return shadow_reconcile(shadow, KEEP_COPY, visit, argument);
}

void shadow_clear(struct shadow *shadow)
{
    for (struct shadow_piece *next, *piece = shadow->first; piece != NULL; piece = next) {
        next = piece->next;
        free(piece);
    }
    *shadow = (struct shadow){0};
}
