/* Measures the rate of the tick counter against the wall clock. */
#include "base/clock.h"

#include <stdatomic.h>

struct instant {
    uint64_t ticks;
    uint64_t nanoseconds;
};

/* The tightest of several tries, so that being descheduled between two reads does no harm. */
static struct instant read_both_clocks(void)
{
    struct instant best = {0};
    uint64_t tightest = UINT64_MAX;
    for (int attempt = 0; attempt < 8; attempt++) {
        uint64_t before = clock_ticks();
        uint64_t nanoseconds = clock_nanoseconds();
        uint64_t gap = clock_ticks() - before;
        if (gap < tightest) {
            tightest = gap;
            best = (struct instant){before + gap / 2, nanoseconds};
        }
    }
    return best;
}

double clock_ticks_per_second(void)
{
    static _Atomic double rate;
    if (atomic_load(&rate) == 0) {
        struct instant start = read_both_clocks();
        struct instant end;
        do
            end = read_both_clocks();
        while (end.nanoseconds - start.nanoseconds < 200000);
        atomic_store(&rate, (double)(end.ticks - start.ticks) * 1e9 /
                                (double)(end.nanoseconds - start.nanoseconds));
    }
    return atomic_load(&rate);
}
