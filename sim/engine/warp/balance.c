/* Each worker that has too much gives to whoever has least. */
#include "sim/engine/warp/balance.h"

#include <math.h>

/* Of the mean. Less than this is noise, and moving costs the objects their cache. */
#define TOLERATED_EXCESS 0.03

/* Of a transfer: objects are whole, so it ends somewhere between these. */
#define CLOSE_ENOUGH 0.9
#define MOST_OVERSHOOT 1.25

static uint32_t least_loaded(const double *loads, uint32_t workers)
{
    uint32_t least = 0;
    for (uint32_t worker = 1; worker < workers; worker++)
        least = loads[worker] < loads[least] ? worker : least;
    return least;
}

size_t balance_plan(double *loads, uint32_t workers, struct transfer *transfers)
{
    double mean = 0;
    for (uint32_t worker = 0; worker < workers; worker++)
        mean += loads[worker] / workers;
    size_t count = 0;
    for (uint32_t from = 0; from < workers; from++) {
        while (loads[from] > mean * (1 + TOLERATED_EXCESS)) {
            uint32_t to = least_loaded(loads, workers);
            double load = fmin(loads[from] - mean, mean - loads[to]);
            if (load < mean * TOLERATED_EXCESS / 2)
                break;
            loads[from] -= load;
            loads[to] += load;
            transfers[count++] = (struct transfer){from, to, load};
        }
    }
    return count;
}

enum balance_verdict balance_judge(const struct transfer *transfer, double moved, double load)
{
    if (moved >= CLOSE_ENOUGH * transfer->load)
        return BALANCE_DONE;
    return load > 0 && moved + load <= MOST_OVERSHOOT * transfer->load ? BALANCE_MOVE
                                                                       : BALANCE_SKIP;
}
