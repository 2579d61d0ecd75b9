/* Drops all that stands in brackets, and then the return type. */
#include "base/short_name.h"

#include <ctype.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

extern char *__cxa_demangle(const char *name, char *buffer, size_t *size, int *status)
    __attribute__((weak));

/* The length of an operator's name here, whose signs are no brackets, or 0. */
static size_t operator_length(const char *at)
{
    size_t length = strlen("operator");
    if (strncmp(at, "operator", length) != 0 || isalnum((unsigned char)at[length]) ||
        at[length] == '_')
        return 0;
    if (strncmp(at + length, "()", 2) == 0 || strncmp(at + length, "[]", 2) == 0)
        return length + 2;
    return length + (at[length] == ' ' ? 1 : strspn(at + length, "<>=+-*/%!&|^~,"));
}

static void drop_brackets(char *name)
{
    char *end = name;
    int depth = 0;
    for (const char *at = name; *at != '\0';) {
        size_t length = operator_length(at);
        bool is_sign = length == 0;
        length += is_sign;
        depth += is_sign && strchr("<([{", *at) != NULL;
        if (depth == 0)
            end = (char *)memmove(end, at, length) + length;
        depth -= is_sign && depth > 0 && strchr(">)]}", *at) != NULL;
        at += length;
    }
    *end = '\0';
}

static void replace(char *name, const char *part, size_t kept)
{
    for (char *at; (at = strstr(name, part)) != NULL;)
        memmove(at + kept, at + strlen(part), strlen(at + strlen(part)) + 1);
}

static const char *shorten(char *name)
{
    drop_brackets(name);
    replace(name, " const", 0);
    /* An unnamed scope leaves its colons. */
    replace(name, "::::", 2);
    for (size_t length = strlen(name); length > 0 && name[length - 1] == ' ';)
        name[--length] = '\0';
    const char *start = name;
    for (const char *at = name; *at != '\0' && operator_length(at) == 0; at++)
        start = *at == ' ' ? at + 1 : start;
    return start + strspn(start, ":");
}

void short_name(const char *symbol, char *text, size_t capacity)
{
    char *demangled = __cxa_demangle != NULL && strncmp(symbol, "_Z", 2) == 0
                          ? __cxa_demangle(symbol, NULL, NULL, NULL)
                          : NULL;
    /* gcc numbers a function's statics and its own clones. */
    const char *name = demangled != NULL ? shorten(demangled) : symbol;
    (void)snprintf(text, capacity, "%.*s", (int)strcspn(name, ".@"), name);
    free(demangled);
}
