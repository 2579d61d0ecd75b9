/* Keeps MPI's memory out of the areas and the commons, and a handler's calls of it in turn.
 *
 * The build lists the functions of the installed mpi.h that return int. Their parameters are all
 * pointers and integers, at most 13, and the calling conventions pass each as one word that the
 * caller cleans up. So one wrapper serves them all, whatever the version of MPI. */
#include "sim/interfaces/ross/border.h"
#include "sim/interfaces/ross/wrap.h"

#include <string.h>

#define PARAMETERS                                                                                 \
    long a, long b, long c, long d, long e, long f, long g, long h, long i, long j, long k,        \
        long l, long m
#define ARGUMENTS a, b, c, d, e, f, g, h, i, j, k, l, m

typedef int mpi_function(PARAMETERS);

static bool only_asks(const char *name)
{
    static const char *const questions[] = {"MPI_Comm_rank", "MPI_Comm_size", "MPI_Initialized",
                                            "MPI_Finalized", "MPI_Type_size"};
    for (size_t index = 0; index < COUNT_OF(questions); index++)
        if (strcmp(name, questions[index]) == 0)
            return true;
    return false;
}

static COLD int call_from_model(const char *name, mpi_function *function, PARAMETERS)
{
    if (!only_asks(name))
        border_await_turn();
    int result;
    IN_ENGINE(result = function(ARGUMENTS));
    return result;
}

#define MPI_FUNCTION(name)                                                                         \
    mpi_function REAL(name);                                                                       \
    EXPORT int WRAP(name)(PARAMETERS)                                                              \
    {                                                                                              \
        if (border_is_in_model())                                                                  \
            return call_from_model(#name, REAL(name), ARGUMENTS);                                  \
        return REAL(name)(ARGUMENTS);                                                              \
    }

#include "mpi-functions.inc"
