/* Measures the rate of the tick counter against the wall clock. */
#include "base/clock.h"

#include <stdatomic.h>

static _Atomic double rate;

/* The tightest of several tries, so that being descheduled between two reads does no harm. */
struct clock_instant clock_instant(void)
{
    struct clock_instant best = {0};
    uint64_t tightest = UINT64_MAX;
    for (int attempt = 0; attempt < 8; attempt++) {
        uint64_t before = clock_ticks();
        uint64_t nanoseconds = clock_nanoseconds();
        uint64_t gap = clock_ticks() - before;
        if (gap < tightest) {
            tightest = gap;
            best = (struct clock_instant){before + gap / 2, nanoseconds};
        }
    }
    return best;
}

double clock_ticks_per_second(void)
{
    if (atomic_load(&rate) == 0) {
        struct clock_instant start = clock_instant();
        struct clock_instant end;
        do
            end = clock_instant();
        while (end.nanoseconds - start.nanoseconds < 200000);
        atomic_store(&rate, (double)(end.ticks - start.ticks) * 1e9 /
                                (double)(end.nanoseconds - start.nanoseconds));
    }
    return atomic_load(&rate);
}

void clock_continue_from(struct clock_instant instant)
{
    struct clock_instant now = clock_instant();
    clock_shift.nanoseconds += instant.nanoseconds - now.nanoseconds;
    clock_shift.ticks += instant.ticks - now.ticks;
    rate = 0;
}
