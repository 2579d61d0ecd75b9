/* Exponential variates of mean 1 by Marsaglia and Tsang's ziggurat, which nearly always needs one
 * draw, one multiplication and no logarithm. */
#pragma once

#include "base/compiler.h"
#include "sim/engine/random.h"

enum { EXPONENTIAL_LAYERS = 256 };

/* Widths of the layers of equal area that cover the density, from the bottom up to 0. */
extern __attribute__((visibility("hidden"))) double exponential_widths[EXPONENTIAL_LAYERS + 1];

/* Decides on a point that does not lie wholly under the layer above. */
double exponential_at_edge(struct random_stream *stream, unsigned layer, double x);

/* Never 0. */
static inline double exponential_next(struct random_stream *stream)
{
    uint64_t bits = random_next(stream);
    unsigned layer = bits % EXPONENTIAL_LAYERS;
    double x = (double)(int64_t)(bits >> 11 | 1) * 0x1p-53 * exponential_widths[layer];
    if (LIKELY(x < exponential_widths[layer + 1]))
        return x;
    return exponential_at_edge(stream, layer, x);
}
