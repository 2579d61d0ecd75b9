/* Keeps MPI's memory out of the areas when a handler calls MPI itself.
 *
 * The build lists the functions of the installed mpi.h that return int. Their parameters are all
 * pointers and integers, at most 13, and the calling conventions pass each as one word that the
 * caller cleans up. So one wrapper serves them all, whatever the version of MPI. */
#include "base/compiler.h"
#include "sim/ross/guard.h"

#define PARAMETERS                                                                                 \
    long a, long b, long c, long d, long e, long f, long g, long h, long i, long j, long k,        \
        long l, long m
#define ARGUMENTS a, b, c, d, e, f, g, h, i, j, k, l, m

typedef int mpi_function(PARAMETERS);

static COLD int call_from_model(mpi_function *function, PARAMETERS)
{
    guard_forbid_replay();
    guard_enter_engine();
    int result = function(ARGUMENTS);
    guard_leave_engine();
    return result;
}

#define MPI_FUNCTION(name)                                                                         \
    mpi_function __real_##name;                                                                    \
    EXPORT int __wrap_##name(PARAMETERS)                                                           \
    {                                                                                              \
        if (guard_is_in_model())                                                                   \
            return call_from_model(__real_##name, ARGUMENTS);                                      \
        return __real_##name(ARGUMENTS);                                                           \
    }

#include "mpi-functions.inc"
