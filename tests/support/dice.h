/* Seeded choices for the property tests. */
#pragma once

#include "sim/engine/random.h"

#include <stddef.h>

static inline size_t dice_below(struct random_stream *dice, size_t bound)
{
    return random_next(dice) % bound;
}

/* From 1 to 2^bits, with each order of magnitude about as likely as the next. */
static inline size_t dice_size(struct random_stream *dice, unsigned bits)
{
    return 1 + dice_below(dice, (size_t)1 << dice_below(dice, bits + 1));
}
