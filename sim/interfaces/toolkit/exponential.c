/* The ziggurat's table and its rare paths. */
#include "sim/interfaces/toolkit/exponential.h"

#include <math.h>

/* With the tail starting here, 256 layers of equal area end exactly at the density's peak. */
static const double tail_start = 7.69711747013104972;

double exponential_widths[EXPONENTIAL_LAYERS + 1];
static double heights[EXPONENTIAL_LAYERS + 1];

__attribute__((constructor)) static void stack_layers(void)
{
    /* The bottom layer is a rectangle plus the tail, whose area equals one more unit of width. */
    exponential_widths[0] = tail_start + 1;
    heights[1] = exp(-tail_start);
    double area = exponential_widths[0] * heights[1];
    for (unsigned layer = 1; layer < EXPONENTIAL_LAYERS; layer++) {
        exponential_widths[layer] = -log(heights[layer]);
        heights[layer + 1] = heights[layer] + area / exponential_widths[layer];
    }
}

double exponential_at_edge(struct random_stream *stream, unsigned layer, double x)
{
    if (layer == 0)
        return tail_start - log(random_uniform(stream));
    double y = heights[layer] + random_uniform(stream) * (heights[layer + 1] - heights[layer]);
    return y < exp(-x) ? x : exponential_next(stream);
}
