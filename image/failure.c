#include "image/failure.h"

#include <stdarg.h>
#include <stdio.h>

static char cause[768];

bool image_fail(const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vsnprintf(cause, sizeof cause, format, values);
    va_end(values);
    return false;
}

const char *image_failure(void)
{
    return cause;
}
