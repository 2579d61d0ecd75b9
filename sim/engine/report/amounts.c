/* Rounds counts, sizes and durations to about three digits. */
#include "sim/engine/report/amounts.h"

#include <stdio.h>

static struct amount scaled(double value, double step, const char *const units[5])
{
    unsigned unit = 0;
    for (; value >= 999.5 && unit < 4; unit++)
        value /= step;
    struct amount amount;
    (void)snprintf(amount.text, sizeof amount.text, "%.3g%s", value, units[unit]);
    return amount;
}

struct amount amount_of_count(double count)
{
    return scaled(count, 1000, (const char *const[]){"", " k", " M", " G", " T"});
}

struct amount amount_of_bytes(double bytes)
{
    return scaled(bytes, 1024, (const char *const[]){" B", " KiB", " MiB", " GiB", " TiB"});
}

struct amount amount_of_seconds(double seconds)
{
    struct amount amount;
    if (seconds < 100)
        (void)snprintf(amount.text, sizeof amount.text, "%.0f s", seconds);
    else if (seconds < 6000)
        (void)snprintf(amount.text, sizeof amount.text, "%.0f min", seconds / 60);
    else
        (void)snprintf(amount.text, sizeof amount.text, "%.3g h", seconds / 3600);
    return amount;
}
