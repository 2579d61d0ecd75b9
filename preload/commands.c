/* Shell commands that events start. They wait for their turn, and run without this library: loading
 * it takes twice as long as starting the shell. */
#include "preload/interpose.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SEPARATORS ": "
#define OWN_NAME "libpagewarp.so"

/* Our entry in the LD_PRELOAD that the process began with, which lies on the stack. */
static char *entry;
static char entry_text[PATH_MAX];
static size_t entry_length;

__attribute__((constructor)) static void find_entry(void)
{
    char *list = getenv("LD_PRELOAD");
    char *name = list != NULL ? strstr(list, OWN_NAME) : NULL;
    if (name == NULL || name < (char *)__builtin_frame_address(0))
        return;
    while (name > list && strchr(SEPARATORS, name[-1]) == NULL)
        name--;
    size_t length = strcspn(name, SEPARATORS);
    if (length >= sizeof entry_text)
        return;
    memcpy(entry_text, name, length);
    entry = name;
    entry_length = length;
}

/* Returns whether it did. The loader skips blanks. A program may have reused the place. */
static bool hide_entry(void)
{
    if (!context_is_inside() || entry == NULL || memcmp(entry, entry_text, entry_length) != 0)
        return false;
    memset(entry, ' ', entry_length);
    return true;
}

static void show_entry(const bool *was_hidden)
{
    if (*was_hidden)
        memcpy(entry, entry_text, entry_length);
}

#define WITHOUT_PRELOAD_BLOCK                                                                      \
    __attribute__((cleanup(show_entry), unused)) bool was_hidden = hide_entry()

INTERPOSE(int, system, (const char *command))
{
    interpose_await_turn();
    WITHOUT_PRELOAD_BLOCK;
    return REAL(system)(command);
}

INTERPOSE(FILE *, popen, (const char *command, const char *mode))
{
    interpose_await_turn();
    WITHOUT_PRELOAD_BLOCK;
    return REAL(popen)(command, mode);
}
