/* Plans how load should move between workers. It knows nothing of objects. */
#pragma once

#include <stddef.h>
#include <stdint.h>

struct transfer {
    uint32_t from;
    uint32_t to;
    double load;
};

/* Evens the loads out in place. Returns how many transfers that takes: fewer than the workers. No
 * worker both gives and takes. */
size_t balance_plan(double *loads, uint32_t workers, struct transfer *transfers);

/* Whether an object of this load joins a transfer, which has moved so much already. */
enum balance_verdict { BALANCE_MOVE, BALANCE_SKIP, BALANCE_DONE };
enum balance_verdict balance_judge(const struct transfer *transfer, double moved, double load);
