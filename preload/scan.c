/* The scanf family. Reading a stream waits for its turn, and what %m allocates is the object's. */
#include "preload/adoption.h"
#include "preload/format.h"

#include <malloc.h>
#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* Every argument is a pointer. The first has number 1. */
static void **argument_at(va_list values, unsigned number)
{
    va_list copy;
    va_copy(copy, values);
    void **argument = NULL;
    for (; number > 0; number--)
        argument = va_arg(copy, void **);
    va_end(copy);
    return argument;
}

/* %c stores no terminator, and less than its width at the end of the input. */
static size_t result_bytes(void *result, const struct scan_conversion *conversion)
{
    if (conversion->kind == 'c' || conversion->kind == 'C')
        return malloc_usable_size(result);
    return conversion->is_wide ? (wcslen(result) + 1) * sizeof(wchar_t) : strlen(result) + 1;
}

static void adopt_results(struct adopter adopter, struct format format, bool is_before_c99,
                          int assigned, va_list values)
{
    struct scan_conversion conversion;
    unsigned in_order = 0;
    while (assigned > 0 && format_next_scan(&format, is_before_c99, &conversion)) {
        unsigned number = conversion.position != 0 ? conversion.position : ++in_order;
        assigned -= conversion.kind != 'n';
        if (conversion.allocates && wcschr(L"sScC[", conversion.kind) != NULL) {
            void **result = argument_at(values, number);
            adoption_move_part(adopter, (void *)result, result_bytes(*result, &conversion));
        }
    }
}

typedef int scanner(void *source, const void *format, va_list values);

static int scan(struct adopter adopter, scanner *real, void *source, struct format format,
                bool is_before_c99, va_list values)
{
    if (!adoption_is_wanted(adopter))
        return real(source, format.at, values);
    va_list copy;
    va_copy(copy, values);
    int assigned = real(source, format.at, copy);
    va_end(copy);
    adopt_results(adopter, format, is_before_c99, assigned, values);
    return assigned;
}

static FILE *in_turn(FILE *stream)
{
    interpose_await_turn();
    return stream;
}

/* Defines a function that ends in "format, ..." and its twin that takes a va_list. */
#define SCAN_PAIR(name, list_name, real, source, place, is_before_c99, ...)                        \
    INTERPOSE(int, list_name, (__VA_ARGS__, va_list values))                                       \
    {                                                                                              \
        return scan(ADOPTER, NEXT_NAMED(scanner, #real), source, place(format), is_before_c99,     \
                    values);                                                                       \
    }                                                                                              \
    INTERPOSE(int, name, (__VA_ARGS__, ...))                                                       \
    {                                                                                              \
        VARIADIC(values, format);                                                                  \
        return scan(ADOPTER, NEXT_NAMED(scanner, #real), source, place(format), is_before_c99,     \
                    values);                                                                       \
    }
#define SCAN_SOURCES(prefix, stem, character, place, is_before_c99)                                \
    SCAN_PAIR(prefix##stem, prefix##v##stem, prefix##vf##stem, in_turn(stdin), place,              \
              is_before_c99, const character *format)                                              \
    SCAN_PAIR(prefix##f##stem, prefix##vf##stem, prefix##vf##stem, in_turn(stream), place,         \
              is_before_c99, FILE *stream, const character *format)                                \
    SCAN_PAIR(prefix##s##stem, prefix##vs##stem, prefix##vs##stem, text, place, is_before_c99,     \
              character *text, const character *format)
#define SCAN_DIALECT(prefix, is_before_c99)                                                        \
    SCAN_SOURCES(prefix, scanf, char, format_narrow, is_before_c99)                                \
    SCAN_SOURCES(prefix, wscanf, wchar_t, format_wide, is_before_c99)

SCAN_DIALECT(, true)
SCAN_DIALECT(__isoc99_, false)
SCAN_DIALECT(__isoc23_, false)
