/* Prices for what the C library and jemalloc do, since they are not instrumented. */
#include "tests/cores/machine/lines.h"
#include "tests/cores/machine/profile.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

/* A call, and its choice of a loop. */
enum { ACCESSES_PER_CALL = 4 };

#define EFFORT_OF_LINE (10 * NANOSECOND)

/* Each side of a copy bears half of its price. */
static void pass_over(const void *start, size_t size, enum touch touch, site where)
{
    profile_charge(COST_CODE, where,
                   (ACCESSES_PER_CALL * prices.access + size * prices.copy_line / CACHE_LINE) / 2);
    cores.effort += size / CACHE_LINE * EFFORT_OF_LINE;
    lines_touch_range(start, size, touch, where);
}

static void copy(void *to, const void *from, size_t size, site where)
{
    pass_over(from, size, TOUCH_READ, where);
    pass_over(to, size, TOUCH_WRITE, where);
}

WRAP(void *, memcpy, (void *to, const void *from, size_t size))
{
    copy(to, from, size, CALLER);
    return REAL(memcpy)(to, from, size);
}

WRAP(void *, mempcpy, (void *to, const void *from, size_t size))
{
    copy(to, from, size, CALLER);
    return REAL(mempcpy)(to, from, size);
}

WRAP(void *, memmove, (void *to, const void *from, size_t size))
{
    copy(to, from, size, CALLER);
    return REAL(memmove)(to, from, size);
}

WRAP(void *, memset, (void *start, int value, size_t size))
{
    pass_over(start, size, TOUCH_WRITE, CALLER);
    return REAL(memset)(start, value, size);
}

/* As if it never stopped early. */
WRAP(int, memcmp, (const void *left, const void *right, size_t size))
{
    pass_over(left, size, TOUCH_READ, CALLER);
    pass_over(right, size, TOUCH_READ, CALLER);
    return REAL(memcmp)(left, right, size);
}

/* Freeing bears the price of allocating too: the library finds jemalloc by the address of mallocx.
 * Only the preload brings jemalloc. */
#pragma weak __real_dallocx
WRAP(void, dallocx, (void *block, int flags))
{
    profile_charge(COST_CODE, CALLER, prices.allocation);
    REAL(dallocx)(block, flags);
}

#pragma weak __real_sdallocx
WRAP(void, sdallocx, (void *block, size_t size, int flags))
{
    profile_charge(COST_CODE, CALLER, prices.allocation);
    REAL(sdallocx)(block, size, flags);
}

WRAP(int, vsnprintf, (char *text, size_t size, const char *format, va_list values))
{
    profile_charge(COST_CODE, CALLER, prices.format);
    return REAL(vsnprintf)(text, size, format, values);
}

/* ---- The preload finds these next, where it looks for the C library's ---- */

size_t _IO_fwrite(const void *bytes, size_t size, size_t count, FILE *stream);

EXPORT size_t priced_fwrite(const void *bytes, size_t size, size_t count,
                            FILE *stream) __asm__("fwrite");
size_t priced_fwrite(const void *bytes, size_t size, size_t count, FILE *stream)
{
    profile_charge(COST_CODE, CALLER, prices.output);
    lines_touch_range(bytes, size * count, TOUCH_READ, CALLER);
    return _IO_fwrite(bytes, size, count, stream);
}

EXPORT int priced_printf(const char *format, ...) __asm__("printf") PRINTF_LIKE(1, 2);
int priced_printf(const char *format, ...)
{
    profile_charge(COST_CODE, CALLER, prices.format + prices.output);
    va_list values;
    va_start(values, format);
    int length = vfprintf(stdout, format, values);
    va_end(values);
    return length;
}
