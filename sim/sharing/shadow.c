/* Finds where memory and its copy differ. */
#include "sim/sharing/shadow.h"

#include "base/compiler.h"
#include "base/message.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>

/* Equal stretches of these sizes are skipped without a branch. */
enum { LONG_STEP_BYTES = 256, SHORT_STEP_BYTES = 32 };

/* The sanitizer takes the gaps between a model's variables for errors. */
#define READS_ANYWHERE __attribute__((no_sanitize("address", "thread")))

struct shadow_piece {
    struct shadow_piece *next;
    char *start;
    size_t size;
    char *bytes; /* at the same offset in a cache line as the start */
};

enum outcome { KEEP_MEMORY, KEEP_COPY };

void shadow_add(void *start, size_t size, void *shadow)
{
    struct shadow *to = shadow;
    struct shadow_piece *piece = malloc(sizeof *piece + CACHE_LINE + size);
    if (piece == NULL)
        message_fatal("out of memory for a copy of %zu bytes of shared memory", size);
    size_t gap = ((uintptr_t)start - (uintptr_t)(piece + 1)) % CACHE_LINE;
    *piece = (struct shadow_piece){NULL, start, size, (char *)(piece + 1) + gap};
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

READS_ANYWHERE ALWAYS_INLINE uint64_t load(const char *start, size_t size)
{
    typedef uint64_t any_word __attribute__((aligned(1), may_alias));
    if (LIKELY(size == sizeof(uint64_t)))
        return *(const any_word *)start;
    uint64_t word = 0;
    while (size-- > 0)
        word = word << CHAR_BIT | (unsigned char)start[size];
    return word;
}

/* In a word or less. */
READS_ANYWHERE ALWAYS_INLINE bool differs(const struct shadow_piece *piece, size_t from, size_t end)
{
    return load(piece->start + from, end - from) != load(piece->bytes + from, end - from);
}

static size_t end_of_word(const struct shadow_piece *piece, size_t offset)
{
    return MIN_OF(offset + sizeof(long) - (uintptr_t)(piece->start + offset) % sizeof(long),
                  piece->size);
}

READS_ANYWHERE ALWAYS_INLINE size_t skip_steps(const struct shadow_piece *piece, size_t from,
                                               size_t step)
{
    typedef uint64_t lanes __attribute__((vector_size(SHORT_STEP_BYTES), aligned(1), may_alias));
    for (; from + step <= piece->size; from += step) {
        lanes any = {0};
#pragma GCC unroll 8
        for (size_t offset = 0; offset < step; offset += sizeof any)
            any |= *(const lanes *)(piece->start + from + offset) ^
                   *(const lanes *)(piece->bytes + from + offset);
        if ((any[0] | any[1] | any[2] | any[3]) != 0)
            break;
    }
    return from;
}

READS_ANYWHERE ALWAYS_INLINE size_t skip_equal(const struct shadow_piece *piece, size_t from)
{
    return skip_steps(piece, skip_steps(piece, from, LONG_STEP_BYTES), SHORT_STEP_BYTES);
}

#if defined(__x86_64__)
READS_ANYWHERE __attribute__((target("avx2"))) static size_t
skip_equal_with_avx2(const struct shadow_piece *piece, size_t from)
{
    return skip_equal(piece, from);
}
#endif

READS_ANYWHERE static size_t skip_equal_quickly(const struct shadow_piece *piece, size_t from)
{
#if defined(__x86_64__)
    if (__builtin_cpu_supports("avx2"))
        return skip_equal_with_avx2(piece, from);
#endif
    return skip_equal(piece, from);
}

/* The size if nothing differs from there on. */
READS_ANYWHERE static size_t next_change(const struct shadow_piece *piece, size_t from)
{
    while (from < piece->size && !differs(piece, from, end_of_word(piece, from))) {
        from = end_of_word(piece, from);
        if ((uintptr_t)(piece->start + from) % SHORT_STEP_BYTES == 0)
            from = skip_equal_quickly(piece, from);
    }
    return from;
}

READS_ANYWHERE void *shadow_first_change(const struct shadow *shadow)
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

READS_ANYWHERE static bool shadow_reconcile(const struct shadow *shadow, enum outcome outcome,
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
            else
                memcpy(piece->bytes + from, piece->start + from, end - from);
            if (visit != NULL && first < last)
                visit(piece->start + first, last - first, argument);
            any_changed = true;
        }
    }
    return any_changed;
}

bool shadow_accept(struct shadow *shadow, memory_visitor *visit, void *argument)
{
    return shadow_reconcile(shadow, KEEP_MEMORY, visit, argument);
}

bool shadow_put_back(struct shadow *shadow, memory_visitor *visit, void *argument)
{
    return shadow_reconcile(shadow, KEEP_COPY, visit, argument);
}

READS_ANYWHERE bool shadow_accept_words(struct shadow *shadow, word_visitor *visit, void *argument)
{
    bool any_changed = false;
    for (struct shadow_piece *piece = shadow->first; piece != NULL; piece = piece->next) {
        for (size_t from = 0, size; (from = next_change(piece, from)) < piece->size; from += size) {
            size = end_of_word(piece, from) - from;
            uint64_t after = load(piece->start + from, size);
            visit(piece->start + from, size, load(piece->bytes + from, size), after, argument);
            if (LIKELY(size == sizeof after))
                memcpy(piece->bytes + from, &after, sizeof after);
            else
                memcpy(piece->bytes + from, &after, size);
            any_changed = true;
        }
    }
    return any_changed;
}

char *shadow_copy_of(const struct shadow *shadow, const void *address)
{
    for (const struct shadow_piece *piece = shadow->first; piece != NULL; piece = piece->next)
        if ((uintptr_t)address - (uintptr_t)piece->start < piece->size)
            return piece->bytes + ((const char *)address - piece->start);
    return NULL;
}

void shadow_clear(struct shadow *shadow)
{
    for (struct shadow_piece *next, *piece = shadow->first; piece != NULL; piece = next) {
        next = piece->next;
        free(piece);
    }
    *shadow = (struct shadow){0};
}
