/* Reads the line that each rank prints at its end. */
#pragma once

#include "tests/support/run.h"

#include <stdlib.h>
#include <string.h>

/* The sum of the numbers that stand before these words, such as " reversed". */
static inline long count_before(const struct run *run, const char *words)
{
    long total = 0;
    for (const char *at = run->err; (at = strstr(at, words)) != NULL; at++) {
        const char *number = at;
        while (number[-1] != ' ')
            number--;
        total += strtol(number, NULL, 10);
    }
    return total;
}
