/* The first example of docs/models.md: what a new user runs first, and a very short run. */
#include <ROOT-Sim.h>

enum { VISIT = 1, VISITS = 1000 };

struct state {
    unsigned visits;
};

void ProcessEvent(unsigned me, simtime_t now, int type, void *content, unsigned size,
                  struct state *state)
{
    (void)content, (void)size;
    if (type == INIT)
        SetState(calloc(1, sizeof *state));
    else if (++state->visits == VISITS)
        printf("object %u had its 1000th visit at %f\n", me, now);
    ScheduleNewEvent(FindReceiver(TOPOLOGY_HEXAGON), now + Expent(1.0), VISIT, NULL, 0);
}

bool OnGVT(unsigned me, struct state *state)
{
    (void)me;
    return state->visits >= VISITS;
}
