/* The grammar of conversions, as far as it is needed to find their arguments. */
#include "preload/format.h"

static wchar_t peek(struct format format)
{
    return format.character_bytes == 1 ? (unsigned char)*format.at : *(const wchar_t *)format.at;
}

/* Stays at the end. */
static wchar_t take(struct format *format)
{
    wchar_t character = peek(*format);
    if (character != 0)
        format->at += format->character_bytes;
    return character;
}

static bool take_one_of(struct format *format, const char *characters)
{
    wchar_t character = peek(*format);
    for (; *characters != '\0'; characters++)
        if (character == *characters)
            return take(format);
    return false;
}

static bool skip_past(struct format *format, wchar_t wanted)
{
    for (wchar_t character; (character = take(format)) != 0;)
        if (character == wanted)
            return true;
    return false;
}

static unsigned take_number(struct format *format)
{
    unsigned number = 0;
    while (peek(*format) >= '0' && peek(*format) <= '9')
        number = 10 * number + (unsigned)(take(format) - '0');
    return number;
}

static bool take_allocation(struct format *format, bool is_before_c99)
{
    struct format ahead = *format;
    if (is_before_c99 && take_one_of(&ahead, "a") && take_one_of(&ahead, "sS["))
        return take(format);
    return take_one_of(format, "m");
}

/* Returns whether it takes an argument. */
static bool take_scan(struct format *format, bool is_before_c99, struct scan_conversion *next)
{
    *next = (struct scan_conversion){.width = take_number(format)};
    if (take_one_of(format, "$"))
        *next = (struct scan_conversion){.position = next->width};
    bool is_suppressed = false;
    for (wchar_t flag = peek(*format); take_one_of(format, "*'I"); flag = peek(*format))
        is_suppressed |= flag == '*';
    if (next->width == 0)
        next->width = take_number(format);
    next->allocates = take_allocation(format, is_before_c99);
    next->is_wide = peek(*format) == 'l';
    if (take_one_of(format, "w")) {
        (void)take_one_of(format, "f");
        (void)take_number(format);
    }
    while (take_one_of(format, "hlqLjzt"))
        continue;
    next->kind = take(format);
    next->is_wide |= next->kind == 'S' || next->kind == 'C';
    if (next->kind == '[') {
        (void)take_one_of(format, "^");
        (void)take_one_of(format, "]");
        (void)skip_past(format, ']');
    }
    return !is_suppressed && next->kind != '%' && next->kind != 0;
}

bool format_next_scan(struct format *format, bool is_before_c99, struct scan_conversion *next)
{
    while (skip_past(format, '%'))
        if (take_scan(format, is_before_c99, next))
            return true;
    return false;
}

bool format_has_checked_parts(struct format format)
{
    while (skip_past(&format, '%')) {
        while (take_one_of(&format, ".0123456789l-+ #'*IhqLjzZtw"))
            continue;
        wchar_t next = take(&format);
        if (next == 'n' || next == '$')
            return true;
    }
    return false;
}
