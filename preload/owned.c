/* Functions of the C library that allocate memory for their caller. It must lie in the object. */
#include "preload/forward.h"

#include "preload/adoption.h"
#include "preload/format.h"

#include <regex.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

/* ---- Those that allocate nothing else ---- */

#define OWNED(name) FORWARD(MODEL_OWNS_BLOCK(true), name)

/* These allocate once, and a message on that memory is to name who called them. */
#define COPY(name) FORWARD(MODEL_OWNS_BLOCK(true); ON_BEHALF_OF_CALLER_BLOCK, name)

#define ON_BEHALF_OF_CALLER_BLOCK                                                                  \
    __attribute__((cleanup(forget_principal), unused)) const void *principal =                     \
        malloc_on_behalf_of = __builtin_return_address(0)

static void forget_principal(const void *const *unused)
{
    (void)unused;
    malloc_on_behalf_of = NULL;
}

/* Seeking may enlarge a memory stream. */
#define SEEK(name) FORWARD(MODEL_OWNS_BLOCK(is_own_or_await_turn(first)), name)

static bool is_own_or_await_turn(long address)
{
    if (interpose_is_own_memory((void *)address))
        return true;
    interpose_await_turn();
    return false;
}

/* clang-format off */
COPY(strdup) COPY(__strdup) COPY(strndup) COPY(__strndup) COPY(wcsdup) OWNED(tsearch)
OWNED(hcreate_r) OWNED(argz_create) OWNED(argz_create_sep) OWNED(argz_add) OWNED(argz_add_sep)
OWNED(argz_append) OWNED(argz_insert) OWNED(argz_replace) OWNED(envz_add) OWNED(envz_merge)
OWNED(_obstack_begin) OWNED(_obstack_begin_1) OWNED(_obstack_newchunk) OWNED(__sched_cpualloc)
SEEK(fseek) SEEK(fseeko) SEEK(fseeko64) SEEK(fsetpos) SEEK(fsetpos64) SEEK(rewind)

/* ---- Those that also load what the library keeps, so their result is moved afterwards ---- */

int __vasprintf_chk(char **result, int level, const char *format, va_list values);
/* clang-format on */

static int print_to_new(struct adopter adopter, char **result, int level, const char *format,
                        va_list values)
{
    char *text = NULL;
    format_check_fortified(level, format_narrow(format));
    int length = NEXT(__vasprintf_chk)(&text, level, format, values);
    if (length < 0)
        return length;
    pagewarp_will_write((void *)result, sizeof *result);
    *result = adoption_move(adopter, text, (size_t)length + 1);
    return *result == NULL ? -1 : length;
}

INTERPOSE(int, asprintf, (char **result, const char *format, ...))
{
    VARIADIC(values, format);
    return print_to_new(ADOPTER, result, 0, format, values);
}

INTERPOSE(int, vasprintf, (char **result, const char *format, va_list values))
{
    return print_to_new(ADOPTER, result, 0, format, values);
}

INTERPOSE(int, __asprintf_chk, (char **result, int level, const char *format, ...))
{
    VARIADIC(values, format);
    return print_to_new(ADOPTER, result, level, format, values);
}

INTERPOSE(int, __vasprintf_chk, (char **result, int level, const char *format, va_list values))
{
    return print_to_new(ADOPTER, result, level, format, values);
}

static ssize_t read_line(struct adopter adopter, char **line, size_t *room, int delimiter,
                         FILE *stream)
{
    interpose_await_turn();
    if (!adoption_is_wanted(adopter) || line == NULL || room == NULL)
        return NEXT(getdelim)(line, room, delimiter, stream);
    char *before = *line;
    ssize_t length = NEXT(getdelim)(line, room, delimiter, stream);
    if (*line == before)
        return length;
    *line = adoption_move(adoption_for_holder(adopter, (void *)line), *line, *room);
    *room = *line == NULL ? 0 : *room;
    return *line == NULL ? -1 : length;
}

INTERPOSE(ssize_t, getdelim, (char **line, size_t *room, int delimiter, FILE *stream))
{
    return read_line(ADOPTER, line, room, delimiter, stream);
}

INTERPOSE(ssize_t, __getdelim, (char **line, size_t *room, int delimiter, FILE *stream))
{
    return read_line(ADOPTER, line, room, delimiter, stream);
}

INTERPOSE(ssize_t, getline, (char **line, size_t *room, FILE *stream))
{
    return read_line(ADOPTER, line, room, '\n', stream);
}

INTERPOSE(char *, realpath, (const char *path, char *resolved))
{
    interpose_await_turn();
    char *result = REAL(realpath)(path, resolved);
    return resolved == NULL ? adoption_move_text(ADOPTER, result) : result;
}

INTERPOSE(char *, canonicalize_file_name, (const char *path))
{
    interpose_await_turn();
    return adoption_move_text(ADOPTER, REAL(canonicalize_file_name)(path));
}

INTERPOSE(char *, getcwd, (char *buffer, size_t size))
{
    interpose_await_turn();
    pagewarp_will_write(buffer, size);
    char *result = REAL(getcwd)(buffer, size);
    if (buffer != NULL)
        return result;
    return size == 0 ? adoption_move_text(ADOPTER, result) : adoption_move(ADOPTER, result, size);
}

INTERPOSE(char *, tempnam, (const char *folder, const char *prefix))
{
    interpose_await_turn();
    return adoption_move_text(ADOPTER, REAL(tempnam)(folder, prefix));
}

INTERPOSE(char *, get_current_dir_name, (void))
{
    interpose_await_turn();
    return adoption_move_text(ADOPTER, REAL(get_current_dir_name)());
}

/* ---- Those whose result goes on changing. One that a global holds is shared, and stays out ----
 */

static bool is_for_object(long holder)
{
    if (!context_is_inside())
        return false;
    if (!interpose_is_global((void *)holder))
        return true;
    interpose_await_turn();
    return false;
}

/* The locale's converters are loaded on first use, and kept. */
static void load_converters(void)
{
    PAUSED_BLOCK;
    (void)mbrtowc(NULL, "", 1, &(mbstate_t){0});
}

/* The stream is not on the C library's list of open files, so it can lie in the object too. */
FORWARD(MODEL_OWNS_BLOCK(is_for_object(first)), open_memstream)
FORWARD(MODEL_OWNS_BLOCK(is_for_object(first)), open_wmemstream)

INTERPOSE(int, regcomp, (regex_t * compiled, const char *pattern, int flags))
{
    bool is_own = is_for_object((long)compiled);
    if (is_own)
        load_converters();
    MODEL_OWNS_BLOCK(is_own);
    return REAL(regcomp)(compiled, pattern, flags);
}

/* Matching takes a lock in the compiled pattern, and adds to a cache there. */
INTERPOSE(int, regexec,
          (const regex_t *compiled, const char *text, size_t count, regmatch_t *matches, int flags))
{
    if (!context_is_inside() || interpose_is_own_memory(compiled->buffer)) {
        MODEL_OWNS_BLOCK(true);
        return REAL(regexec)(compiled, text, count, matches, flags);
    }
    /* A bad pointer must fail before the lock is taken. */
    (void)*(const volatile char *)text;
    PAUSED_BLOCK;
    return REAL(regexec)(compiled, text, count, matches, flags);
}

INTERPOSE(void, regfree, (regex_t * compiled))
{
    if (context_is_inside())
        (void)is_own_or_await_turn((long)compiled->buffer);
    REAL(regfree)(compiled);
}
