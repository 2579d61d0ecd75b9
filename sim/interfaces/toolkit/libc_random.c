/* The C library's generators keep one hidden state for the whole process, which no rollback could
 * restore. Inside an event these use the object's stream instead; outside they are the real ones.
 */
#include "sim/engine/execution.h"

#include <dlfcn.h>
#include <stdlib.h>

static void *next_definition(void **cache, const char *name)
{
    void *function = __atomic_load_n(cache, __ATOMIC_RELAXED);
    if (function == NULL) {
        function = dlsym(RTLD_NEXT, name);
        __atomic_store_n(cache, function, __ATOMIC_RELAXED);
    }
    return function;
}

#define REAL(function)                                                                             \
    ({                                                                                             \
        static void *cache;                                                                        \
        (__typeof__(&(function)))next_definition(&cache, #function);                               \
    })

static uint32_t draw_bits(unsigned count)
{
    return (uint32_t)(random_next(&execution.vars->random) >> (64 - count));
}

/* Objects that all pass the same seed still get different streams. */
static void reseed(uint64_t seed)
{
    execution.vars->random =
        random_stream_for(execution_seed() ^ random_scramble(seed), execution.object);
}

EXPORT int rand(void)
{
    return execution_needs_event() ? (int)draw_bits(31) : REAL(rand)();
}

EXPORT long random(void)
{
    return execution_needs_event() ? (long)draw_bits(31) : REAL(random)();
}

EXPORT long lrand48(void)
{
    return execution_needs_event() ? (long)draw_bits(31) : REAL(lrand48)();
}

EXPORT long mrand48(void)
{
    return execution_needs_event() ? (int32_t)draw_bits(32) : REAL(mrand48)();
}

EXPORT double drand48(void)
{
    return execution_needs_event() ? random_uniform(&execution.vars->random) : REAL(drand48)();
}

EXPORT void srand(unsigned seed)
{
    execution_needs_event() ? reseed(seed) : REAL(srand)(seed);
}

EXPORT void srandom(unsigned seed)
{
    execution_needs_event() ? reseed(seed) : REAL(srandom)(seed);
}

EXPORT void srand48(long seed)
{
    execution_needs_event() ? reseed((uint64_t)seed) : REAL(srand48)(seed);
}
