/* The old texts stay where they are, since the program may have kept what getenv returned. */
#include "image/environment.h"

#include "base/digest.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* The texts that came from outside lie at the top of the stack, or in our last copy. */
static struct {
    uintptr_t start;
    size_t size;
} inherited;

extern void *__libc_stack_end;

static bool is_setting(const char *entry)
{
    return strncmp(entry, "PAGEWARP_", strlen("PAGEWARP_")) == 0;
}

static bool is_programs_own(const char *entry, char *const *given)
{
    bool is_inherited = (uintptr_t)entry > (uintptr_t)__libc_stack_end ||
                        (uintptr_t)entry - inherited.start < inherited.size;
    for (; !is_inherited && *given != NULL; given++)
        if (strncmp(*given, entry, strcspn(entry, "=") + 1) == 0)
            return false;
    /* The settings that are in effect are saved anyway. */
    return !is_inherited && !is_setting(entry);
}

bool environment_replace(char *const *given)
{
    size_t count = 1;
    size_t size = 0;
    for (char *const *entry = given; *entry != NULL; entry++, count++)
        size += strlen(*entry) + 1;
    for (char **entry = environ; entry != NULL && *entry != NULL; entry++)
        count++;
    char **list = (char **)calloc(1, count * sizeof *list + size);
    if (list == NULL)
        return false;
    char **next = list;
    for (char **entry = environ; entry != NULL && *entry != NULL; entry++)
        if (is_programs_own(*entry, given))
            *next++ = *entry;
    char *text = (char *)(list + count);
    inherited.start = (uintptr_t)text;
    inherited.size = size;
    for (; *given != NULL; given++) {
        *next++ = text;
        text = stpcpy(text, *given) + 1;
    }
    environ = list;
    return true;
}

/* The shell sets _ to the command that it has started. */
uint64_t environment_digest(void)
{
    uint64_t sum = 0;
    for (char **entry = environ; entry != NULL && *entry != NULL; entry++)
        if (!is_setting(*entry) && strncmp(*entry, "_=", 2) != 0)
            sum += digest_bytes(0, *entry, strlen(*entry));
    return sum;
}
