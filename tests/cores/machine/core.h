/* The simulated cores. Each thread has one to itself, with a clock of its own. One runs at a time,
 * and gives way to the earliest once it is a little ahead. */
#pragma once

#include "tests/cores/machine/fiber.h"
#include "tests/cores/machine/hooks.h"
#include "tests/cores/machine/prices.h"

#include <stdbool.h>

enum { MOST_CORES = 512 };

struct core {
    struct fiber fiber;
    unsigned number; /* in the order of starting; the main thread has 0 */
    bool exists;
    bool is_asleep;
    bool is_in_kernel;
    picoseconds clock;       /* while another runs */
    picoseconds idle;        /* asleep or stalled */
    picoseconds interrupted; /* its part of cores.interruptions that is on its clock */
    picoseconds spins_since; /* 0 if it has done something since it last paused */
    picoseconds stall_at;
    picoseconds stall;
    const void *awaited;
};

extern struct cores {
    picoseconds now; /* of the running core */
    picoseconds earliest_other;
    struct core *running; /* NULL until the machine is on */
    unsigned held;        /* above 0, the running core does not give way */
    unsigned awake;
    picoseconds interruptions; /* what a core that never slept has lost to the others' mprotect */
    picoseconds effort;        /* roughly the real time that simulating has taken, but repeatable */
    struct core all[MOST_CORES];
} cores;

void cores_start(void);

/* No core's clock is behind this. */
static inline picoseconds cores_floor(void)
{
    return MIN_OF(cores.now, cores.earliest_other);
}

/* A switch point: lets others run until none is more than the skew behind. */
void core_keep_within(picoseconds skew);

/* Takes the running thread off its core for a while. */
void core_stall(picoseconds span);

/* False if the deadline came before core_wake. */
bool core_sleep(const void *awaited, picoseconds deadline);
void core_wake(struct core *core, picoseconds at);

/* A new core sleeps until it is woken. One that ends never runs again. */
struct core *core_add(void);
_Noreturn void core_end(void);
