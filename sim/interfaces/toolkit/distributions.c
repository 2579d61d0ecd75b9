/* The random distributions. None keeps anything between calls but the object's stream, so all of
 * them roll back with it. */
#include "include/pagewarp/use/ROOT-Sim.h"
#include "sim/engine/execution.h"
#include "sim/interfaces/toolkit/exponential.h"
#include "sim/interfaces/toolkit/uniform.h"

#include <math.h>

#define OWN_STREAM() (&execution_vars(__func__)->random)

double Random(void)
{
    return random_uniform(OWN_STREAM());
}

static uint64_t count_between(const char *function, int min, int max)
{
    if (UNLIKELY(min > max))
        execution_fail("%s was given the empty range from %d to %d", function, min, max);
    return (uint64_t)((int64_t)max - min) + 1;
}

int RandomRange(int min, int max)
{
    return (int)(min + (int64_t)uniform_below(OWN_STREAM(), count_between(__func__, min, max)));
}

int RandomRangeNonUniform(int x, int min, int max)
{
    struct random_stream *stream = OWN_STREAM();
    uint64_t count = count_between(__func__, min, max);
    uint64_t mask = uniform_below(stream, count_between(__func__, 0, x));
    uint64_t value = (uint64_t)min + uniform_below(stream, count);
    return (int)(min + (int64_t)((mask | value) % count));
}

double Expent(double mean)
{
    if (UNLIKELY(!(mean >= 0)))
        execution_fail("Expent was given the mean %g; it takes 0 or more", mean);
    return mean * exponential_next(OWN_STREAM());
}

double Poisson(void)
{
    return exponential_next(OWN_STREAM());
}

/* An exponential variate, accepted in proportion to the half-normal density, and a sign. */
static double next_normal(struct random_stream *stream)
{
    for (;;) {
        double x = exponential_next(stream);
        if (2 * exponential_next(stream) > (x - 1) * (x - 1))
            return random_next(stream) >> 63 ? -x : x;
    }
}

double Normal(void)
{
    return next_normal(OWN_STREAM());
}

/* Marsaglia and Tsang's method: a cubed normal variate, in constant time for any order. */
double Gamma(int order)
{
    struct random_stream *stream = OWN_STREAM();
    if (order < 1)
        execution_fail("Gamma was given the order %d; it takes 1 or more", order);
    double scale = order - 1.0 / 3;
    double spread = 1 / sqrt(9 * scale);
    for (;;) {
        double x = next_normal(stream);
        double root = 1 + spread * x;
        double cube = root * root * root;
        if (root > 0 && -exponential_next(stream) < x * x / 2 + scale * (1 - cube + log(cube)))
            return scale * cube;
    }
}

/* The integral of t^-skew from 1 to x, and its inverse. Both stay exact near a skew of 1. */
static double zipf_area(double skew, double x)
{
    return skew == 1 ? log(x) : expm1((1 - skew) * log(x)) / (1 - skew);
}

static double zipf_area_inverse(double skew, double area)
{
    return exp(skew == 1 ? area : log1p((1 - skew) * area) / (1 - skew));
}

/* Hormann and Derflinger's rejection-inversion. */
int Zipf(double skew, int limit)
{
    struct random_stream *stream = OWN_STREAM();
    if (!isfinite(skew) || skew < 0 || limit < 1)
        execution_fail("Zipf was given the skew %g and the limit %d; it takes a skew from 0 and a "
                       "limit from 1",
                       skew, limit);
    double low = zipf_area(skew, 1.5) - 1;
    double high = zipf_area(skew, limit + 0.5);
    for (;;) {
        double area = low + random_uniform(stream) * (high - low);
        double rank = fmin(fmax(round(zipf_area_inverse(skew, area)), 1), limit);
        if (area >= zipf_area(skew, rank + 0.5) - pow(rank, -skew))
            return (int)rank;
    }
}
