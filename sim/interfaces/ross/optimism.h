/* How far beyond the GVT a rank may run. A restore costs more than a reverse handler, and a rank
 * that is busy with one lets the others run further ahead, to be rolled back in their turn. */
#pragma once

#include <stdint.h>

struct optimism {
    double window;  /* in simulated time */
    double longest; /* lead over the GVT since the last review */
    unsigned rounds;
    uint64_t wasted_ticks, waited_ticks; /* at the last review */
};

void optimism_init(struct optimism *optimism);

/* After each GVT round: how far the rank had run beyond the previous GVT, and its totals of time
 * spent on rollbacks and in rounds. */
void optimism_after_round(struct optimism *optimism, double lead, uint64_t wasted_ticks,
                          uint64_t waited_ticks);
