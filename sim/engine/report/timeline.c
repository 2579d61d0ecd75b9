/* Samples of the totals, evenly spread over a run of any length. */
#include "sim/engine/report/timeline.h"

#include "base/machine.h"
#include "sim/engine/report/json.h"

enum { MOST_SAMPLES = 64 };
#define FIRST_PERIOD_SECONDS 0.01

static struct {
    struct {
        struct run_totals totals;
        size_t resident_bytes;
    } samples[MOST_SAMPLES];
    size_t count;
    double period;
    double due_at;
} timeline;

void timeline_clear(void)
{
    timeline.count = 0;
    timeline.period = FIRST_PERIOD_SECONDS;
    timeline.due_at = 0;
}

bool timeline_is_due(double wall_seconds)
{
    return wall_seconds >= timeline.due_at;
}

void timeline_add(const struct run_totals *totals)
{
    if (timeline.count == MOST_SAMPLES) {
        timeline.count /= 2;
        timeline.period *= 2;
        for (size_t index = 1; index < timeline.count; index++)
            timeline.samples[index] = timeline.samples[2 * index];
    }
    timeline.samples[timeline.count].totals = *totals;
    timeline.samples[timeline.count++].resident_bytes = machine_resident_bytes();
    timeline.due_at = totals->wall_seconds + timeline.period;
}

void timeline_write(FILE *json)
{
    json_text(json, "[");
    for (size_t index = 0; index < timeline.count; index++) {
        const struct run_totals *totals = &timeline.samples[index].totals;
        json_text(json, index == 0 ? "\n    {" : ",\n    {");
        json_real(json, "wall_seconds", totals->wall_seconds, ", ");
        json_real(json, "gvt", totals->gvt, ", ");
        json_count(json, "committed_events", totals->committed_events, ", ");
        json_count(json, "processed_events", totals->processed_events, ", ");
        json_count(json, "rollbacks", totals->rollbacks, ", ");
        json_checkpoints(json, &totals->library, ", ");
        json_count(json, "rss_bytes", timeline.samples[index].resident_bytes, "}");
    }
    json_text(json, "]");
}
