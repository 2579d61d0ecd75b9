/* A model's own library, with state inside. */
#include "counting.h"

#include <stdlib.h>

static __thread uint64_t factor = 1;
static __thread uint64_t *squares;

uint64_t count_in_library(void)
{
    static uint64_t calls;
    return ++calls;
}

void set_factor_in_library(uint64_t chosen)
{
    factor = chosen;
}

uint64_t square_in_library(unsigned digit)
{
    if (squares == NULL) {
        squares = malloc(10 * sizeof *squares);
        for (uint64_t each = 0; each < 10; each++)
            squares[each] = each * each;
    }
    return factor * squares[digit];
}
