/* The smallest model that a user might build: objects pass events on at random, note each in a
 * table of some pages, and print a checksum. It ends by itself. */
#include <ROOT-Sim.h>

enum { PASS = 1, SLOTS = 4096, PASSES = 300 };

struct state {
    unsigned passes;
    double sum;
    double slots[SLOTS];
};

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct state *state)
{
    (void)content, (void)size;
    if (type == INIT) {
        SetState(calloc(1, sizeof *state));
    } else {
        double *slot = &state->slots[RandomRange(0, SLOTS / 4)];
        *slot += now;
        state->sum += *slot;
        if (++state->passes == PASSES)
            printf("object %u: %.6f\n", me, state->sum);
    }
    ScheduleNewEvent((unsigned)RandomRange(0, (int)n_prc_tot - 1), now + Expent(1), PASS, NULL, 0);
}

bool OnGVT(unsigned me, const struct state *state)
{
    (void)me;
    return state->passes >= PASSES;
}
