/* A narrow window makes ranks wait, and a wide one makes them waste. It settles between the two. */
#include "sim/interfaces/ross/optimism.h"

#include <math.h>

/* Waste weighs more than waiting: the others wait while one rank wastes, and rollbacks make it save
 * more often. */
#define WASTE_PER_WAIT 0.125

/* Small steps near the balance, and large ones while hardly anything is wasted. */
#define NARROWING 0.85
#define WIDENING 1.05
#define FAST_WIDENING 1.25
#define HARDLY 0.125

/* Enough rounds to hold a few rollbacks. */
enum { ROUNDS_PER_REVIEW = 32 };

void optimism_init(struct optimism *optimism)
{
    *optimism = (struct optimism){.window = INFINITY};
}

void optimism_after_round(struct optimism *optimism, double lead, uint64_t wasted_ticks,
                          uint64_t waited_ticks)
{
    optimism->longest = fmax(optimism->longest, lead);
    if (++optimism->rounds < ROUNDS_PER_REVIEW)
        return;
    double wasted = (double)(wasted_ticks - optimism->wasted_ticks);
    double allowed = (double)(waited_ticks - optimism->waited_ticks) * WASTE_PER_WAIT;
    double window = optimism->window;
    if (wasted <= allowed)
        window *= wasted <= allowed * HARDLY ? FAST_WIDENING : WIDENING;
    else if (optimism->longest > 0)
        window = fmin(window, optimism->longest) * NARROWING;
    *optimism = (struct optimism){
        .window = window, .wasted_ticks = wasted_ticks, .waited_ticks = waited_ticks};
}
