/* A fortified call that finds too little room prints before it aborts, by a path that cannot be
 * interposed. So each check is made here first. The calls that wait for their turn, and those of
 * print.c, need none. */
#include "preload/format.h"
#include "preload/forward.h"

#include <stdarg.h>
#include <stdlib.h>
#include <string.h>
#include <sys/select.h>

static inline void fail_if(bool overflows)
{
    if (UNLIKELY(overflows))
        context_irrevocable(PAGEWARP_IRREVOCABLE_FAILURE);
}

#define FAILS_IF(overflows, name) FORWARD(fail_if(context.speculative && (overflows)), name)
#define NEEDS(needed, room, name) FAILS_IF((size_t)(needed) > (size_t)(room), name)
#define TEXT(argument) ((const char *)(argument))
#define WIDE(argument) ((const wchar_t *)(argument))

#define COUNTED(name) NEEDS(third, fourth, name)
#define COPY(name) NEEDS(strlen(TEXT(second)) + 1, third, name)
#define COPY_WIDE(name) NEEDS(wcslen(WIDE(second)) + 1, third, name)
#define IN_TURN(name) FORWARD(interpose_await_turn(), name)

/* clang-format off */
COUNTED(__memcpy_chk) COUNTED(__memmove_chk) COUNTED(__mempcpy_chk) COUNTED(__memset_chk)
COUNTED(__strncpy_chk) COUNTED(__stpncpy_chk) COUNTED(__strlcpy_chk) COUNTED(__strlcat_chk)
COUNTED(__wmemcpy_chk) COUNTED(__wmemmove_chk) COUNTED(__wmempcpy_chk) COUNTED(__wmemset_chk)
COUNTED(__wcsncpy_chk) COUNTED(__wcpncpy_chk) COUNTED(__wcslcpy_chk) COUNTED(__wcslcat_chk)
COUNTED(__mbstowcs_chk) COUNTED(__wcstombs_chk) COUNTED(__confstr_chk)
COPY(__strcpy_chk) COPY(__stpcpy_chk) COPY_WIDE(__wcscpy_chk) COPY_WIDE(__wcpcpy_chk)
NEEDS(strlen(TEXT(first)) + strlen(TEXT(second)) + 1, third, __strcat_chk)
NEEDS(strlen(TEXT(first)) + strnlen(TEXT(second), third) + 1, fourth, __strncat_chk)
NEEDS(wcslen(WIDE(first)) + wcslen(WIDE(second)) + 1, third, __wcscat_chk)
NEEDS(wcslen(WIDE(first)) + wcsnlen(WIDE(second), third) + 1, fourth, __wcsncat_chk)
NEEDS(second, third, __explicit_bzero_chk)
NEEDS(third, fifth, __mbsrtowcs_chk) NEEDS(third, fifth, __wcsrtombs_chk)
NEEDS(fourth, sixth, __mbsnrtowcs_chk) NEEDS(fourth, sixth, __wcsnrtombs_chk)
NEEDS(MB_CUR_MAX, third, __wctomb_chk)
FAILS_IF((size_t)first >= FD_SETSIZE, __fdelt_chk) FAILS_IF((size_t)first >= FD_SETSIZE, __fdelt_warn)

/* Whether this one fails depends on the character, and on the version of glibc. */
FORWARD(if (context.speculative && MB_CUR_MAX > (size_t)fourth) interpose_await_turn(), __wcrtomb_chk)

IN_TURN(__getdomainname_chk) IN_TURN(__getgroups_chk) IN_TURN(__gethostname_chk)
IN_TURN(__getlogin_r_chk) IN_TURN(__gets_chk) IN_TURN(__getwd_chk) IN_TURN(__ptsname_r_chk)
IN_TURN(__realpath_chk) IN_TURN(__ttyname_r_chk)

/* ---- Printing into memory ---- */

INTERPOSE(int, __vsnprintf_chk,
          (char *text, size_t limit, int level, size_t room, const char *format, va_list values))
/* clang-format on */
{
    fail_if(limit > room);
    format_check_fortified(level, format_narrow(format));
    return REAL(__vsnprintf_chk)(text, limit, level, room, format, values);
}

INTERPOSE(int, __vswprintf_chk,
          (wchar_t * text, size_t limit, int level, size_t room, const wchar_t *format,
           va_list values))
{
    fail_if(limit > room);
    format_check_fortified(level, format_wide(format));
    return REAL(__vswprintf_chk)(text, limit, level, room, format, values);
}

INTERPOSE(int, __vsprintf_chk,
          (char *text, int level, size_t room, const char *format, va_list values))
{
    if (context_is_speculative()) {
        va_list copy;
        va_copy(copy, values);
        int length = interposed___vsnprintf_chk(text, room, level, room, format, copy);
        va_end(copy);
        if (length < 0 || (size_t)length < room)
            return length;
        fail_if(true);
    }
    return REAL(__vsprintf_chk)(text, level, room, format, values);
}

INTERPOSE(int, __obstack_vprintf_chk, (void *stack, int level, const char *format, va_list values))
{
    format_check_fortified(level, format_narrow(format));
    return REAL(__obstack_vprintf_chk)(stack, level, format, values);
}

INTERPOSE(int, __snprintf_chk,
          (char *text, size_t limit, int level, size_t room, const char *format, ...))
{
    VARIADIC(values, format);
    return interposed___vsnprintf_chk(text, limit, level, room, format, values);
}

INTERPOSE(int, __swprintf_chk,
          (wchar_t * text, size_t limit, int level, size_t room, const wchar_t *format, ...))
{
    VARIADIC(values, format);
    return interposed___vswprintf_chk(text, limit, level, room, format, values);
}

INTERPOSE(int, __sprintf_chk, (char *text, int level, size_t room, const char *format, ...))
{
    VARIADIC(values, format);
    return interposed___vsprintf_chk(text, level, room, format, values);
}

INTERPOSE(int, __obstack_printf_chk, (void *stack, int level, const char *format, ...))
{
    VARIADIC(values, format);
    return interposed___obstack_vprintf_chk(stack, level, format, values);
}
