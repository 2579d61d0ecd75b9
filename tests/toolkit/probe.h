/* The results of calls that tests/models/library_probe.c makes. */
#pragma once

#include "tests/support/expect.h"

#define PROBE "tests/models/library_probe "

/* Takes over the run's output, for the caller to free. */
static inline double *probe_results(struct run run, size_t count)
{
    cr_assert(run.status == 0, "status %d\n%s", run.status, run.err);
    cr_assert_eq(run.out_size, count * sizeof(double));
    double *results = (double *)run.out;
    run.out = NULL;
    run_free(&run);
    return results;
}
