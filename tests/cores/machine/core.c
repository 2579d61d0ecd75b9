/* The scheduler: a tournament finds the core whose turn comes first. */
#include "tests/cores/machine/core.h"

#include "tests/cores/machine/host.h"
#include "tests/cores/machine/profile.h"

#include <unistd.h>

#define EFFORT_OF_SWITCH (2 * MICROSECOND)

struct cores cores;

/* The leaves are the second half. The running core does not take part. */
static struct turn {
    picoseconds at;
    struct core *core;
} tournament[2 * MOST_CORES];

static void enter(struct core *core, picoseconds at)
{
    size_t node = MOST_CORES + core->number;
    tournament[node] = (struct turn){at, core};
    while ((node /= 2) > 0)
        tournament[node] =
            tournament[2 * node + (tournament[2 * node + 1].at < tournament[2 * node].at)];
    cores.earliest_other = tournament[1].at;
}

struct core *core_add(void)
{
    for (unsigned number = 0; number < MOST_CORES; number++) {
        struct core *core = &cores.all[number];
        if (!core->exists) {
            *core = (struct core){.number = number,
                                  .exists = true,
                                  .is_asleep = true,
                                  .clock = cores.now,
                                  .idle = cores.now,
                                  .stall_at = NEVER};
            return core;
        }
    }
    host_fail("there are more than %d threads", MOST_CORES);
}

void cores_start(void)
{
    for (size_t node = 0; node < COUNT_OF(tournament); node++)
        tournament[node].at = NEVER;
    cores.now = SECOND; /* the engine takes a time of 0 for none */
    cores.earliest_other = NEVER;
    cores.running = core_add();
    cores.running->is_asleep = false;
    cores.awake = 1;
    fiber_adopt(&cores.running->fiber);
}

static void take_interruptions(struct core *core)
{
    if (core->is_asleep) {
        core->is_asleep = false;
        core->idle += cores.now - core->clock;
        cores.awake++;
    } else if (!core->is_in_kernel && core->interrupted != cores.interruptions) {
        profile_charge(COST_INTERRUPTS, 0, cores.interruptions - core->interrupted);
    }
    core->interrupted = cores.interruptions;
}

static _Noreturn void fail_for_deadlock(void)
{
    for (const struct core *core = cores.all; core < cores.all + MOST_CORES; core++)
        if (core->exists && core->awaited != NULL)
            host_print(STDERR_FILENO, "thread %u sleeps on %p\n", core->number, core->awaited);
    host_fail("deadlock: every thread sleeps");
}

static void give_way_until(picoseconds at)
{
    struct core *self = cores.running;
    self->clock = cores.now;
    cores.effort += EFFORT_OF_SWITCH;
    enter(self, at);
    struct turn next = tournament[1];
    if (next.at == NEVER)
        fail_for_deadlock();
    enter(next.core, NEVER);
    cores.running = next.core;
    cores.now = next.at;
    take_interruptions(next.core);
    if (next.core != self)
        fiber_switch(&self->fiber, &next.core->fiber);
}

void core_stall(picoseconds span)
{
    cores.now += span;
    cores.running->idle += span;
}

void core_keep_within(picoseconds skew)
{
    struct core *self = cores.running;
    if (self == NULL || cores.held > 0)
        return;
    if (UNLIKELY(cores.now >= self->stall_at)) {
        self->stall_at = NEVER;
        core_stall(self->stall);
    }
    while (cores.now - cores_floor() > skew)
        give_way_until(cores.now);
}

bool core_sleep(const void *awaited, picoseconds deadline)
{
    struct core *self = cores.running;
    if (cores.held > 0)
        host_fail("a thread sleeps while it holds a lock of the C library");
    self->awaited = awaited;
    self->is_asleep = true;
    cores.awake--;
    give_way_until(MAX_OF(deadline, cores.now));
    bool was_woken = self->awaited == NULL;
    self->awaited = NULL;
    return was_woken;
}

void core_wake(struct core *core, picoseconds at)
{
    core->awaited = NULL;
    enter(core, MAX_OF(at, core->clock));
}

void core_end(void)
{
    for (;;)
        (void)core_sleep(NULL, NEVER);
}
