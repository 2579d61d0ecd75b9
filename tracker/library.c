/* The library's version and the last error. */
#include "tracker/library.h"

#include <errno.h>
#include <stdarg.h>
#include <stdio.h>

struct library library;

static THREAD_LOCAL struct settings_error last_error;

const char *pagewarp_version(void)
{
    return PAGEWARP_VERSION;
}

const char *pagewarp_error(void)
{
    return last_error.text;
}

int library_fail(int error, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vsnprintf(last_error.text, sizeof last_error.text, format, values);
    va_end(values);
    errno = error;
    return -1;
}
