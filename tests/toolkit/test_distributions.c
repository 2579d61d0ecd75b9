/* Each distribution against its exact form. The seed is fixed, so none of this fails by chance. */
#include "tests/toolkit/probe.h"

#include <math.h>
#include <stdlib.h>

enum { SAMPLES = 200000 };

/* Kolmogorov's bound at the 0.1% level, and a bound in standard errors. */
static const double largest_distance = 1.95;
static const double largest_error = 4;

static double *sample(const char *call)
{
    return probe_results(run_sequential(PROBE "-p 1 count=%d call=%s", SAMPLES, call), SAMPLES);
}

static int ascending(const void *a, const void *b)
{
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

static void check_moments(const char *call, const double *values, double mean, double variance)
{
    double sum = 0;
    double squares = 0;
    for (size_t i = 0; i < SAMPLES; i++) {
        sum += values[i];
        squares += (values[i] - mean) * (values[i] - mean);
    }
    cr_assert(fabs(sum / SAMPLES - mean) < largest_error * sqrt(variance / SAMPLES), "%s: mean %g",
              call, sum / SAMPLES);
    cr_assert(fabs(squares / SAMPLES / variance - 1) < 0.025, "%s: variance %g", call,
              squares / SAMPLES);
}

static void check_continuous(const char *call, double mean, double variance,
                             double (*share_below)(double x, double mean))
{
    double *values = sample(call);
    check_moments(call, values, mean, variance);
    qsort(values, SAMPLES, sizeof *values, ascending);
    double distance = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        distance = fmax(distance, fabs(share_below(values[i], mean) - (double)i / SAMPLES));
    cr_assert(distance * sqrt(SAMPLES) < largest_distance, "%s: distance %g", call, distance);
    free(values);
}

/* The weights are those of first, first + 1, and so on. */
static void check_discrete(const char *call, int first, const double *weights, int count)
{
    double *values = sample(call);
    double total = 0;
    size_t seen_in_range = 0;
    for (int k = 0; k < count; k++)
        total += weights[k];
    for (int k = 0; k < count; k++) {
        size_t seen = 0;
        for (size_t i = 0; i < SAMPLES; i++)
            seen += values[i] == first + k;
        double expected = SAMPLES * weights[k] / total;
        cr_assert(fabs((double)seen - expected) <= largest_error * sqrt(expected),
                  "%s: %d came %zu times, not about %.0f", call, first + k, seen, expected);
        seen_in_range += seen;
    }
    cr_assert_eq(seen_in_range, SAMPLES, "%s left its range", call);
    free(values);
}

static double uniform_below(double x, double mean)
{
    return x / (2 * mean);
}

static double signed_below(double x, double mean)
{
    return (x - mean) * 0x1p-32 + 0.5;
}

static double exponential_below(double x, double mean)
{
    return -expm1(-x / mean);
}

static double normal_below(double x, double mean)
{
    return erfc((mean - x) / M_SQRT2) / 2;
}

static double erlang_below(double x, double order)
{
    double term = exp(-x);
    double above = 0;
    for (int k = 1; k <= order; k++) {
        above += term;
        term *= x / k;
    }
    return 1 - above;
}

Test(distributions, uniform)
{
    check_continuous("Random", 0.5, 1.0 / 12, uniform_below);
    check_continuous("RandomRange a=-2147483648 b=2147483647", 0, 0x1p64 / 12, signed_below);
    check_discrete("RandomRange a=-2 b=2", -2, (double[]){1, 1, 1, 1, 1}, 5);
    check_discrete("RandomRange a=7 b=7", 7, (double[]){1}, 1);
    /* Each of the two low bits is set three times in four. */
    check_discrete("RandomRangeNonUniform a=0 b=3", 0, (double[]){1, 3, 3, 9}, 4);
}

Test(distributions, exponential)
{
    check_continuous("Expent a=2.5", 2.5, 6.25, exponential_below);
    check_continuous("Poisson", 1, 1, exponential_below);
}

Test(distributions, exponential_has_its_tail)
{
    double *values = sample("Expent a=1");
    double beyond = 0;
    for (size_t i = 0; i < SAMPLES; i++)
        beyond += values[i] > 8;
    double expected = SAMPLES * exp(-8);
    cr_assert(fabs(beyond - expected) < largest_error * sqrt(expected), "%g beyond 8", beyond);
    free(values);
}

Test(distributions, normal)
{
    check_continuous("Normal", 0, 1, normal_below);
}

Test(distributions, gamma)
{
    check_continuous("Gamma a=1", 1, 1, erlang_below);
    check_continuous("Gamma a=12", 12, 12, erlang_below);
}

Test(distributions, zipf)
{
    check_discrete("Zipf a=0 b=3", 1, (double[]){1, 1, 1}, 3);
    check_discrete("Zipf a=1 b=4", 1, (double[]){12, 6, 4, 3}, 4);
    check_discrete("Zipf a=2 b=4", 1, (double[]){144, 36, 16, 9}, 4);
    check_discrete("Zipf a=1000 b=9", 1, (double[]){1}, 1);
}

Test(distributions, the_c_librarys_keep_their_ranges)
{
    check_continuous("drand48", 0.5, 1.0 / 12, uniform_below);
    check_continuous("mrand48", 0, 0x1p64 / 12, signed_below);
    static const char *const wide[] = {"rand", "random", "lrand48"};
    for (size_t i = 0; i < 3; i++)
        check_continuous(wide[i], 0x1p30, 0x1p62 / 12, uniform_below);
}

Test(distributions, bad_arguments_are_refused)
{
    static const char *const cases[][2] = {{"Expent a=-1", "Expent was given the mean -1"},
                                           {"RandomRange a=2 b=1", "empty range from 2 to 1"},
                                           {"Gamma a=0", "Gamma was given the order 0"},
                                           {"Zipf a=1 b=0", "the limit 0"}};
    for (size_t i = 0; i < sizeof cases / sizeof cases[0]; i++)
        expect_refusal(run_sequential(PROBE "-p 1 count=1 call=%s", cases[i][0]), cases[i][1]);
}
