/* Reads the formats of printf and scanf, narrow or wide. */
#pragma once

#include "preload/interpose.h"

#include <wchar.h>

/* A place in a format. */
struct format {
    const char *at;
    size_t character_bytes;
};

static inline struct format format_narrow(const char *text)
{
    return (struct format){text, 1};
}

static inline struct format format_wide(const wchar_t *text)
{
    return (struct format){(const char *)text, sizeof *text};
}

/* One conversion of scanf that takes an argument. */
struct scan_conversion {
    unsigned position; /* as in %2$s; 0 is the next argument */
    unsigned width;    /* 0 if none is given */
    bool allocates;
    bool is_wide;
    wchar_t kind; /* the last letter, or [ */
};

/* Moves past the next such conversion. In the dialect from before C99, %as allocates too. */
bool format_next_scan(struct format *format, bool is_before_c99, struct scan_conversion *next);

/* Whether a format of printf has %n or numbered arguments. */
bool format_has_checked_parts(struct format format);

/* Above level 0, glibc checks those parts, and prints before it aborts. */
static inline void format_check_fortified(int level, struct format format)
{
    if (level > 0 && context_is_speculative() && format_has_checked_parts(format))
        interpose_await_turn();
}
