/* Frees what its host has allocated, prints, and reads a table that its constructor has made. */
#include "tests/preload/programs/plugin.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

static char *letters;

__attribute__((constructor)) static void make_letters(void)
{
    char *volatile scratch = strdup("from the C library's malloc");
    free(scratch);
    letters = malloc(8);
    memcpy(letters, "abcdefg", 8);
}

static char *renew(char *text, unsigned object)
{
    char *next = malloc(3);
    (void)snprintf(next, 3, "%c%c", text[1], letters[(text[0] + object) % 7]);
    printf("plug-in: %s\n", text);
    free(text);
    return next;
}

const struct plugin plugin = {renew, &letters};
