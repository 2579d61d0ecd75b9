/* A line that is put together piece by piece. What does not fit is cut off. */
#pragma once

#include "base/compiler.h"

#include <stdarg.h>
#include <stdio.h>

/* All zeroes is empty. */
struct text {
    size_t length;
    char chars[512];
};

PRINTF_LIKE(2, 3) static inline void text_add(struct text *text, const char *format, ...)
{
    size_t room = sizeof text->chars - text->length;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(text->chars + text->length, room, format, arguments);
    va_end(arguments);
    text->length += MIN_OF((size_t)MAX_OF(length, 0), room - 1);
}
