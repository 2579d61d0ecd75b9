/* Calls one function of the model library, chosen by call=NAME, with the arguments a= and b=.
 * Object 0 writes count= results as raw doubles; with `all`, every object does. */
#include <ROOT-Sim.h>

static double parameter(const char *name)
{
    return IsParameterPresent(NULL, name) ? GetParameterDouble(NULL, name) : 0;
}

static double call(const char *name, double a, double b, int index)
{
#define OFFER(function, ...)                                                                       \
    if (strcmp(name, #function) == 0)                                                              \
    return (double)function(__VA_ARGS__)

    OFFER(Random, );
    OFFER(RandomRange, (int)a, (int)b);
    OFFER(RandomRangeNonUniform, 3, (int)a, (int)b);
    OFFER(Expent, a);
    OFFER(Normal, );
    OFFER(Gamma, (int)a);
    OFFER(Poisson, );
    OFFER(Zipf, a, (int)b);
    OFFER(rand, );
    OFFER(random, );
    OFFER(lrand48, );
    OFFER(mrand48, );
    OFFER(drand48, );
    OFFER(FindReceiver, (int)a);
    OFFER(GetDirectionCount, (int)a);
    OFFER(GetNeighbourFromDirection, (int)a, (int)b + index);
    abort();
}

void ProcessEvent(unsigned me)
{
    if (me != 0 && !IsParameterPresent(NULL, "all"))
        return;
    const char *name = GetParameterString(NULL, "call");
    double a = parameter("a");
    double b = parameter("b");
    for (int index = 0, count = GetParameterInt(NULL, "count"); index < count; index++) {
        double result = call(name, a, b, index);
        fwrite(&result, sizeof result, 1, stdout);
    }
}
