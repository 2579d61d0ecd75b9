/* Reads counts, sizes, real numbers and switches, and says why when it cannot. */
#include "base/parse.h"

#include "base/compiler.h"

#include <errno.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define DIGITS "0123456789"
#define NOT_A_NUMBER "is not a number"
#define TOO_LARGE "is too large"

/* With the no-break space and the byte-order mark, which come along when text is pasted. */
static const char *const blanks[] = {" ", "\t", "\r", "\n", "\xc2\xa0", "\xef\xbb\xbf"};

static size_t blank_at_edge(const char *text, size_t length, bool at_end)
{
    for (size_t i = 0; i < COUNT_OF(blanks); i++) {
        size_t width = strlen(blanks[i]);
        if (width <= length && memcmp(at_end ? text + length - width : text, blanks[i], width) == 0)
            return width;
    }
    return 0;
}

const char *parse_trim(const char *text, size_t *length)
{
    *length = strlen(text);
    for (size_t width; (width = blank_at_edge(text, *length, false)) != 0; *length -= width)
        text += width;
    for (size_t width; (width = blank_at_edge(text, *length, true)) != 0;)
        *length -= width;
    return text;
}

static int folded(char letter)
{
    if (letter == '_')
        return '-';
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool parse_is_word(const char *text, const char *word)
{
    size_t length;
    text = parse_trim(text, &length);
    if (length != strlen(word))
        return false;
    for (size_t i = 0; i < length; i++)
        if (folded(text[i]) != folded(word[i]))
            return false;
    return true;
}

/* glibc's other name for newlocale, which does not make an event wait for its turn. */
locale_t __newlocale(int categories, const char *name, locale_t base);

/* glibc hands out one static object for "C", so there is nothing to free. */
static locale_t plain_locale(void)
{
    return __newlocale(LC_ALL_MASK, "C", (locale_t)0);
}

struct number {
    const char *start;
    const char *rest;
    long double value; /* holds every 64-bit count exactly */
};

static const char *read_number(const char *text, struct number *number)
{
    size_t length;
    text = parse_trim(text, &length);
    const char *comma = strchr(text, ',');
    if (comma && strspn(comma + 1, DIGITS) > 0)
        return "has a comma, which could mark decimals or thousands (write 1.5 or 1500)";
    const char *first = text + (*text == '+' || *text == '-');
    if (strspn(first + (*first == '.'), DIGITS) == 0)
        return NOT_A_NUMBER;

    int saved_errno = errno;
    char *rest;
    number->value = strtold_l(text, &rest, plain_locale());
    errno = saved_errno;
    number->start = text;
    number->rest = rest;
    if (*rest && strchr("_' .", *rest) && strspn(rest + 1, DIGITS) > 0)
        return "has a separator between its digits";
    return isfinite(number->value) ? NULL : TOO_LARGE;
}

static const char *to_count(const struct number *number, uint64_t *value)
{
    if (number->value < 0)
        return "is negative";
    if (number->value > (long double)UINT64_MAX)
        return TOO_LARGE;
    *value = (uint64_t)number->value;
    return NULL;
}

static const char *check_whole(const struct number *number)
{
    const char *point = strchr(number->start, '.');
    if (point && number->rest - point == 4 && strspn(point + 1, DIGITS) == 3)
        return "has a point, which could mark decimals or thousands (write 1 or 1000)";
    return truncl(number->value) == number->value ? NULL : "is not a whole number";
}

const char *parse_count(const char *text, uint64_t *value)
{
    struct number number;
    const char *cause = read_number(text, &number);
    if (!cause && !parse_is_word(number.rest, ""))
        cause = NOT_A_NUMBER;
    if (!cause)
        cause = check_whole(&number);
    return cause ? cause : to_count(&number, value);
}

/* 0 for what is no unit. */
static uint64_t bytes_of_unit(const char *unit)
{
    static const char *const spellings[][3] = {{"", "b", "bytes"},
                                               {"k", "kb", "kib"},
                                               {"m", "mb", "mib"},
                                               {"g", "gb", "gib"},
                                               {"t", "tb", "tib"}};
    for (size_t power = 0; power < COUNT_OF(spellings); power++)
        for (size_t i = 0; i < COUNT_OF(spellings[0]); i++)
            if (parse_is_word(unit, spellings[power][i]))
                return (uint64_t)1 << (10 * power);
    return 0;
}

const char *parse_size(const char *text, size_t *value)
{
    _Static_assert(sizeof(size_t) == sizeof(uint64_t), "areas need a 64-bit address space");
    struct number number;
    const char *cause = read_number(text, &number);
    if (cause)
        return cause;
    uint64_t unit = bytes_of_unit(number.rest);
    if (unit == 0)
        return "has a unit other than K, M, G or T";
    cause = unit == 1 ? check_whole(&number) : NULL;
    number.value *= (long double)unit;
    return cause ? cause : to_count(&number, value);
}

const char *parse_real(const char *text, double *value)
{
    struct number number;
    const char *cause = read_number(text, &number);
    if (cause)
        return cause;
    if (!parse_is_word(number.rest, ""))
        return NOT_A_NUMBER;
    /* Read again: rounding the long double would be a second rounding. */
    int saved_errno = errno;
    double real = strtod_l(number.start, NULL, plain_locale());
    errno = saved_errno;
    if (!isfinite(real))
        return TOO_LARGE;
    *value = real;
    return NULL;
}

const char *parse_boolean(const char *text, bool *value)
{
    static const char *const words[] = {"off", "on", "no", "yes", "false", "true", "0", "1"};
    for (size_t i = 0; i < COUNT_OF(words); i++) {
        if (parse_is_word(text, words[i])) {
            *value = i % 2 == 1;
            return NULL;
        }
    }
    return "is neither on nor off";
}

void parse_format_real(double value, char text[PARSE_REAL_BYTES])
{
    locale_t previous = uselocale(plain_locale());
    for (int digits = 15; digits <= 17; digits++) {
        (void)snprintf(text, PARSE_REAL_BYTES, "%.*g", digits, value);
        if (strtod(text, NULL) == value)
            break;
    }
    uselocale(previous);
}
