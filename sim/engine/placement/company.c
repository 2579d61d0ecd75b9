/* What was neither idle nor ours went to someone else. */
#include "sim/engine/placement/company.h"

#include "base/clock.h"
#include "base/system_calls.h"

/* In cores. Less than one busy process, but more than interrupts and the kernel's rounding. */
#define TOLERATED 0.3
#define TOLERATED_PER_CPU 0.01

bool company_read_usage(const struct cpu_mask *cpus, struct usage *usage)
{
    usage->wall = clock_seconds();
    usage->own = 1e-9 * (double)system_nanoseconds(CLOCK_PROCESS_CPUTIME_ID);
    return system_idle_seconds("/proc/stat", cpus, &usage->idle);
}

bool company_was_absent(const struct usage *before, const struct usage *after, unsigned cpus)
{
    double wall = after->wall - before->wall;
    double foreign = cpus * wall - (after->idle - before->idle) - (after->own - before->own);
    return foreign < (TOLERATED + TOLERATED_PER_CPU * cpus) * wall;
}
