/* Unformatted output to a stream. */
#include "preload/file_room.h"
#include "preload/streams.h"

#include <errno.h>
#include <string.h>

static int put_byte(FILE *stream, int value)
{
    unsigned char byte = (unsigned char)value;
    return streams_put(stream, &byte, 1) ? byte : EOF;
}

static int put_text(FILE *stream, const char *text)
{
    return streams_put(stream, text, strlen(text)) ? 1 : EOF;
}

static int put_line(FILE *stream, const char *text)
{
    size_t length = strlen(text);
    if (!streams_put(stream, text, length) || !streams_put(stream, "\n", 1))
        return EOF;
    return (int)MIN_OF(length + 1, INT32_MAX);
}

static size_t put_items(FILE *stream, const void *items, size_t size, size_t count)
{
    return size * count != 0 && streams_put(stream, items, size * count) ? count : 0;
}

static wint_t put_wide(FILE *stream, wchar_t character)
{
    return streams_put_wide(stream, &character, 1) ? (wint_t)character : WEOF;
}

static int put_wide_text(FILE *stream, const wchar_t *text)
{
    return streams_put_wide(stream, text, wcslen(text)) ? 1 : EOF;
}

#define PUT(type, name, parameters, arguments, to, orientation, diverted)                          \
    INTERPOSE(type, name, parameters)                                                              \
    {                                                                                              \
        return streams_divert(to, orientation) ? (diverted) : REAL(name) arguments;                \
    }
#define PUT_WITH_UNLOCKED(type, name, ...)                                                         \
    PUT(type, name, __VA_ARGS__) PUT(type, name##_unlocked, __VA_ARGS__)

/* clang-format off */
PUT_WITH_UNLOCKED(int, fputc, (int byte, FILE *to), (byte, to), to, NARROW, put_byte(to, byte))
PUT_WITH_UNLOCKED(int, putc, (int byte, FILE *to), (byte, to), to, NARROW, put_byte(to, byte))
PUT_WITH_UNLOCKED(int, putchar, (int byte), (byte), stdout, NARROW, put_byte(stdout, byte))
PUT_WITH_UNLOCKED(int, fputs, (const char *text, FILE *to), (text, to), to, NARROW,
                  put_text(to, text))
PUT_WITH_UNLOCKED(size_t, fwrite, (const void *items, size_t size, size_t count, FILE *to),
                  (items, size, count, to), to, NARROW, put_items(to, items, size, count))
PUT_WITH_UNLOCKED(wint_t, fputwc, (wchar_t wide, FILE *to), (wide, to), to, WIDE,
                  put_wide(to, wide))
PUT_WITH_UNLOCKED(wint_t, putwc, (wchar_t wide, FILE *to), (wide, to), to, WIDE, put_wide(to, wide))
PUT_WITH_UNLOCKED(wint_t, putwchar, (wchar_t wide), (wide), stdout, WIDE, put_wide(stdout, wide))
PUT_WITH_UNLOCKED(int, fputws, (const wchar_t *text, FILE *to), (text, to), to, WIDE,
                  put_wide_text(to, text))
PUT(int, puts, (const char *text), (text), stdout, NARROW, put_line(stdout, text))
PUT(int, _IO_putc, (int byte, FILE *to), (byte, to), to, NARROW, put_byte(to, byte))
PUT(int, putw, (int word, FILE *to), (word, to), to, NARROW,
    streams_put(to, &word, sizeof word) ? 0 : EOF)
PUT(int, __overflow, (FILE *to, int byte), (to, byte), to, NARROW,
    byte == EOF ? streams_flush(to) - 1 : put_byte(to, byte))
/* clang-format on */

static bool diverts_flush(FILE *stream)
{
    if (!context_is_inside())
        return false;
    return stream == NULL || context.replaying
               ? context.speculative
               : streams_divert_inside(stream, stream->_mode > 0 ? WIDE : NARROW);
}

INTERPOSE(int, fflush, (FILE * stream))
{
    return diverts_flush(stream) ? streams_flush(stream) - 1 : REAL(fflush)(stream);
}

INTERPOSE(int, fflush_unlocked, (FILE * stream))
{
    return diverts_flush(stream) ? streams_flush(stream) - 1 : REAL(fflush_unlocked)(stream);
}

/* Work that sees an error waits for its turn and is never replayed, so a replay sees none. */
static int has_failed(FILE *stream, __typeof__(ferror) *real)
{
    if (!context_is_inside() || interpose_is_own_memory(stream))
        return real(stream);
    if (context.replaying)
        return 0;
    if (real(stream) || (stream->_fileno >= 0 && !file_room_is_ample(stream->_fileno)))
        interpose_await_turn();
    return real(stream);
}

INTERPOSE(int, ferror, (FILE * stream))
{
    return has_failed(stream, REAL(ferror));
}

INTERPOSE(int, ferror_unlocked, (FILE * stream))
{
    return has_failed(stream, REAL(ferror_unlocked));
}

INTERPOSE(void, perror, (const char *prefix))
{
    if (!streams_divert(stderr, NARROW)) {
        REAL(perror)(prefix);
        return;
    }
    char buffer[256];
    context_pause();
    const char *cause = strerror_r(errno, buffer, sizeof buffer);
    context_resume();
    if (prefix != NULL && prefix[0] != '\0') {
        put_text(stderr, prefix);
        put_text(stderr, ": ");
    }
    put_line(stderr, cause);
}
