/* Whether other processes use the CPUs that this one may use. */
#pragma once

#include "base/system_placement.h"

/* All in seconds, from some moment in the past. */
struct usage {
    double wall;
    double own;  /* this process's processor time */
    double idle; /* of the CPUs */
};

/* False where the kernel does not tell. */
bool company_read_usage(const struct cpu_mask *cpus, struct usage *usage);

bool company_was_absent(const struct usage *before, const struct usage *after, unsigned cpus);
