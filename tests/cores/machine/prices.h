/* What each thing costs on the simulated machine. tests/cores/prices.txt explains them. */
#pragma once

#include <stdint.h>

typedef uint64_t picoseconds;

#define NANOSECOND ((picoseconds)1000)
#define MICROSECOND (1000 * NANOSECOND)
#define MILLISECOND (1000 * MICROSECOND)
#define SECOND (1000 * MILLISECOND)
#define NEVER UINT64_MAX

/* clang-format off */
#define PRICES(PRICE)                                                                              \
    PRICE(access) PRICE(atomic) PRICE(work_microsecond) PRICE(ticks) PRICE(clock) PRICE(pause)     \
    PRICE(copy_line) PRICE(allocation) PRICE(format) PRICE(output)                                 \
    PRICE(line_near) PRICE(line_far)                                                               \
    PRICE(system_call) PRICE(yield) PRICE(wake_call) PRICE(wake_delay) PRICE(thread_start)         \
    PRICE(fault) PRICE(protect_call) PRICE(protect_page)                                           \
    PRICE(shootdown_first) PRICE(shootdown_further) PRICE(interrupt)
/* clang-format on */

struct prices {
#define DECLARE(name) picoseconds name;
    PRICES(DECLARE)
#undef DECLARE
};

extern struct prices prices;
