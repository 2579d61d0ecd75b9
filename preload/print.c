/* The printf family. Diverted text is formatted in memory with no lock held, so a bad argument
 * fails like any other bad pointer. */
#include "preload/descriptors.h"
#include "preload/format.h"
#include "preload/streams.h"

#include <stdarg.h>
#include <stdlib.h>

/* Fortified calls carry a level above 0; with 0 they do what the plain ones do. */
enum { PLAIN = 0, SHORT_TEXT = 1024, LONG_WIDE_TEXT = 1 << 20 };

int __vsnprintf_chk(char *text, size_t room, int level, size_t size, const char *format,
                    va_list values);
int __vswprintf_chk(wchar_t *text, size_t room, int level, size_t size, const wchar_t *format,
                    va_list values);
int __vfprintf_chk(FILE *stream, int level, const char *format, va_list values);
int __vfwprintf_chk(FILE *stream, int level, const wchar_t *format, va_list values);
int __vdprintf_chk(int descriptor, int level, const char *format, va_list values);

/* Outside the object, so that printing leaves its heap alone. Kept for the thread's next call,
 * since work may be abandoned while it is in use. */
static THREAD_LOCAL struct {
    void *start;
    size_t size;
} scratch;

static void *scratch_of(size_t size)
{
    if (size > scratch.size) {
        PAUSED_BLOCK;
        free(scratch.start);
        scratch.start = malloc(size);
        scratch.size = scratch.start == NULL ? 0 : size;
    }
    return scratch.start;
}

static int format_into(char *text, size_t room, int level, const char *format, va_list values)
{
    va_list copy;
    va_copy(copy, values);
    int length = NEXT(__vsnprintf_chk)(text, room, level, room, format, copy);
    va_end(copy);
    return length;
}

/* *text starts as a buffer of SHORT_TEXT bytes. Returns the length, or -1. */
ALWAYS_INLINE int format_text(char **text, int level, const char *format, va_list values)
{
    format_check_fortified(level, format_narrow(format));
    int length = format_into(*text, SHORT_TEXT, level, format, values);
    if (LIKELY(length < SHORT_TEXT))
        return length;
    *text = (size_t)length > INTERPOSE_MOST_HELD ? NULL : scratch_of((size_t)length + 1);
    return *text == NULL ? -1 : format_into(*text, (size_t)length + 1, level, format, values);
}

static int print(FILE *stream, int level, const char *format, va_list values)
{
    if (streams_divert(stream, NARROW)) {
        char buffer[SHORT_TEXT];
        char *text = buffer;
        int length = format_text(&text, level, format, values);
        if (LIKELY(length >= 0))
            return streams_put(stream, text, (size_t)length) ? length : -1;
        interpose_await_turn();
    }
    MODEL_OWNS_BLOCK(interpose_is_own_memory(stream));
    return NEXT(__vfprintf_chk)(stream, level, format, values);
}

static int print_to_descriptor(int descriptor, int level, const char *format, va_list values)
{
    if (context_is_speculative()) {
        char buffer[SHORT_TEXT];
        char *text = buffer;
        int length = format_text(&text, level, format, values);
        if (length == 0 || (length > 0 && descriptors_hold(descriptor, text, (size_t)length)))
            return length;
        if (length < 0)
            interpose_await_turn();
    }
    return NEXT(__vdprintf_chk)(descriptor, level, format, values);
}

static int print_wide(FILE *stream, int level, const wchar_t *format, va_list values)
{
    if (streams_divert(stream, WIDE)) {
        format_check_fortified(level, format_wide(format));
        /* vswprintf does not say how much room it needs. */
        for (size_t room = SHORT_TEXT; room <= LONG_WIDE_TEXT; room *= 4) {
            wchar_t *text = scratch_of(room * sizeof *text);
            if (text == NULL)
                break;
            va_list copy;
            va_copy(copy, values);
            int length = NEXT(__vswprintf_chk)(text, room, level, room, format, copy);
            va_end(copy);
            if (length >= 0)
                return streams_put_wide(stream, text, (size_t)length) ? length : -1;
        }
        interpose_await_turn();
    }
    MODEL_OWNS_BLOCK(interpose_is_own_memory(stream));
    return NEXT(__vfwprintf_chk)(stream, level, format, values);
}

/* Defines a function that ends in "format, ..." and its twin that takes a va_list. */
#define PRINT_PAIR(name, list_name, printer, target, level, ...)                                   \
    INTERPOSE(int, name, (__VA_ARGS__, ...))                                                       \
    {                                                                                              \
        VARIADIC(values, format);                                                                  \
        return printer(target, level, format, values);                                             \
    }                                                                                              \
    INTERPOSE(int, list_name, (__VA_ARGS__, va_list values))                                       \
    {                                                                                              \
        return printer(target, level, format, values);                                             \
    }

/* clang-format off */
PRINT_PAIR(printf, vprintf, print, stdout, PLAIN, const char *format)
PRINT_PAIR(fprintf, vfprintf, print, to, PLAIN, FILE *to, const char *format)
PRINT_PAIR(dprintf, vdprintf, print_to_descriptor, to, PLAIN, int to, const char *format)
PRINT_PAIR(wprintf, vwprintf, print_wide, stdout, PLAIN, const wchar_t *format)
PRINT_PAIR(fwprintf, vfwprintf, print_wide, to, PLAIN, FILE *to, const wchar_t *format)
PRINT_PAIR(__printf_chk, __vprintf_chk, print, stdout, level, int level, const char *format)
PRINT_PAIR(__fprintf_chk, __vfprintf_chk, print, to, level, FILE *to, int level, const char *format)
PRINT_PAIR(__dprintf_chk, __vdprintf_chk, print_to_descriptor, to, level,
           int to, int level, const char *format)
PRINT_PAIR(__wprintf_chk, __vwprintf_chk, print_wide, stdout, level,
           int level, const wchar_t *format)
PRINT_PAIR(__fwprintf_chk, __vfwprintf_chk, print_wide, to, level,
           FILE *to, int level, const wchar_t *format)
/* clang-format on */
