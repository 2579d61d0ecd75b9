/* Reads the variables, and the file of prices. Nothing here allocates. */
#include "tests/cores/machine/options.h"

#include "tests/cores/machine/core.h"
#include "tests/cores/machine/host.h"

#include <stdlib.h>
#include <string.h>

struct options options;
struct prices prices;

static double number(const char *variable, double otherwise, double most)
{
    const char *text = getenv(variable);
    if (text == NULL)
        return otherwise;
    char *end;
    double value = strtod(text, &end);
    if (end == text || *end != '\0' || !(value >= 0 && value <= most))
        host_fail("%s=%s is not a number from 0 to %.0f", variable, text, most);
    return value;
}

static picoseconds duration(const char *variable, double otherwise, picoseconds unit)
{
    return (picoseconds)(number(variable, otherwise, 1e6) * (double)unit);
}

static picoseconds price_in(const char *text, const char *line_start)
{
    const char *line = strstr(text, line_start);
    char *end = NULL;
    double nanoseconds = line != NULL ? strtod(line + strlen(line_start), &end) : 0;
    if (!(nanoseconds > 0 && nanoseconds < 1e9))
        host_fail("the file of prices needs a line with a number above 0 for %s", line_start + 1);
    return MAX_OF((picoseconds)(nanoseconds * NANOSECOND), 1);
}

static void read_prices(void)
{
    static char text[16 * KIB] = "\n";
    const char *path = getenv("CORES_PRICES");
    host_read_file(path != NULL ? path : SOURCE_DIR "/tests/cores/prices.txt", text + 1,
                   sizeof text - 2);
#define READ(name) prices.name = price_in(text, "\n" #name " ");
    PRICES(READ)
}

void options_read(void)
{
    options = (struct options){
        .cores = (unsigned)number("CORES_COUNT", 2, MOST_CORES / 2.0),
        .seed = (uint64_t)number("CORES_SEED", 0, 0x1p53),
        .skew = duration("CORES_SKEW_NS", 1000, NANOSECOND),
        .effort = duration("CORES_EFFORT_MS", 0, MILLISECOND),
        .report_path = getenv("CORES_REPORT"),
        .warm_up_events = (uint64_t)number("CORES_WARM_UP_EVENTS", 0, 1e15),
        .span_events = (uint64_t)number("CORES_SPAN_EVENTS", 1e5, 1e15),
        .longest = duration("CORES_LONGEST_MS", 1000, MILLISECOND),
        .stalled_core = (unsigned)number("CORES_STALLED", 1, MOST_CORES - 1),
        .stall_after = duration("CORES_STALL_AFTER_MS", 1, MILLISECOND),
        .stall = duration("CORES_STALL_MS", 0, MILLISECOND),
    };
    if (options.cores == 0)
        host_fail("CORES_COUNT must be at least 1");
    read_prices();
}
