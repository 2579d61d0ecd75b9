/* A model for ROOT-Sim 3 whose events count in a variable of its main. */
#include "../../../sim/models/result_digest.h"

#include <ROOT-Sim.h>
#include <inttypes.h>
#include <stdio.h>

enum { OBJECTS = 8, HOP = 1 };

static uint64_t *total;

static void dispatch(lp_id_t me, simtime_t now, unsigned type, const void *content, unsigned size,
                     void *state)
{
    (void)content, (void)size;
    uint64_t *digest = state;
    if (type == LP_FINI)
        return;
    if (type == LP_INIT)
        SetState(digest = rs_calloc(1, sizeof *digest));
    *digest = digest_add_real(*digest + me, now);
    if (*digest % 20 == 0)
        *digest = *total = digest_add(*total, *digest);
    ScheduleNewEvent(*digest / 64 % OBJECTS, now + (double)(1 + *digest % 1000) / 500, HOP, NULL,
                     0);
}

static bool never_ends(lp_id_t me, const void *state)
{
    (void)me, (void)state;
    return false;
}

int main(void)
{
    uint64_t on_stack = 0;
    total = &on_stack;
    struct simulation_configuration configuration = {.lps = OBJECTS,
                                                     .n_threads = 2,
                                                     .termination_time = 200,
                                                     .dispatcher = dispatch,
                                                     .committed = never_ends};
    if (RootsimInit(&configuration) != 0 || RootsimRun() != 0)
        return 1;
    printf("%016" PRIx64 "\n", on_stack);
    total = NULL;
    return 0;
}
