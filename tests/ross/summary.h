/* Finds the schedulers in miniature, and reads the line that each rank prints at its end. */
#pragma once

#include "tests/support/run.h"

#include <stdlib.h>
#include <string.h>

/* For a shell. `make invariants` and `make sanitize` have builds of their own. */
#define MINIATURES "${TESTED_MINIATURES:-miniatures}/"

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
