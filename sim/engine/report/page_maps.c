/* Keeps snapshots of page runs, in bounded memory. */
#include "sim/engine/report/page_maps.h"

#include "sim/engine/report/json.h"

#include <stdlib.h>

enum { MOST_MOMENTS = 32, MOST_RUNS = 512 };
#define FIRST_PERIOD_SECONDS 0.01

struct snapshot {
    struct pagewarp_page_run *runs;
    size_t count;
};

struct moment {
    double wall_seconds;
    struct snapshot snapshots[PAGE_MAPS_OBJECTS];
};

static struct {
    struct moment moments[MOST_MOMENTS];
    size_t count;
    uint32_t objects[PAGE_MAPS_OBJECTS];
    unsigned slots;
    double period;
    double due_at;
} maps;

static void release_moment(struct moment *moment)
{
    for (unsigned slot = 0; slot < PAGE_MAPS_OBJECTS; slot++)
        free(moment->snapshots[slot].runs);
}

void page_maps_clear(void)
{
    for (; maps.count > 0; maps.count--)
        release_moment(&maps.moments[maps.count - 1]);
    maps.slots = 0;
    maps.due_at = maps.period = FIRST_PERIOD_SECONDS;
}

bool page_maps_are_due(double wall_seconds)
{
    return wall_seconds >= maps.due_at;
}

static void begin_moment(double wall_seconds)
{
    if (maps.count == MOST_MOMENTS) {
        maps.count /= 2;
        maps.period *= 2;
        for (size_t index = 0; index < maps.count; index++) {
            release_moment(&maps.moments[2 * index]);
            maps.moments[index] = maps.moments[2 * index + 1];
        }
    }
    maps.moments[maps.count++] = (struct moment){.wall_seconds = wall_seconds};
    maps.due_at = wall_seconds + maps.period;
}

void *page_maps_begin_snapshot(unsigned slot, uint32_t object, double wall_seconds)
{
    if (slot == 0)
        begin_moment(wall_seconds);
    maps.objects[slot] = object;
    maps.slots = slot + 1;
    struct snapshot *snapshot = &maps.moments[maps.count - 1].snapshots[slot];
    snapshot->runs = malloc(MOST_RUNS * sizeof *snapshot->runs);
    return snapshot;
}

/* The hotter run speaks for both, so that a small hot zone stays in the picture. */
static struct pagewarp_page_run join(struct pagewarp_page_run a, struct pagewarp_page_run b)
{
    struct pagewarp_page_run joined = a.write_share >= b.write_share ? a : b;
    joined.first_page = a.first_page;
    joined.pages = a.pages + b.pages;
    return joined;
}

/* Joins the shortest neighbours, so that the whole map loses detail evenly. */
static void coarsen(struct snapshot *snapshot)
{
    const struct pagewarp_page_run *last = &snapshot->runs[snapshot->count - 1];
    size_t longest = 4 * (last->first_page + last->pages) / MOST_RUNS;
    size_t kept = 1;
    for (size_t index = 1; index < snapshot->count; index++) {
        if (snapshot->runs[kept - 1].pages + snapshot->runs[index].pages <= longest)
            snapshot->runs[kept - 1] = join(snapshot->runs[kept - 1], snapshot->runs[index]);
        else
            snapshot->runs[kept++] = snapshot->runs[index];
    }
    snapshot->count = kept;
}

void page_maps_add_run(const struct pagewarp_page_run *run, void *argument)
{
    struct snapshot *snapshot = argument;
    if (snapshot->runs == NULL)
        return;
    if (snapshot->count == MOST_RUNS)
        coarsen(snapshot);
    snapshot->runs[snapshot->count++] = *run;
}

static void write_snapshot(FILE *json, double wall_seconds, const struct snapshot *snapshot)
{
    json_real(json, "wall_seconds", wall_seconds, ", \"runs\": [");
    for (size_t index = 0; index < snapshot->count; index++) {
        const struct pagewarp_page_run *run = &snapshot->runs[index];
        (void)fprintf(json, "%s[%zu,%zu,%zu,%d,%.3g]", index == 0 ? "" : ",", run->first_page,
                      run->pages, run->group_pages, run->open, run->write_share);
    }
    json_text(json, "]}");
}

void page_maps_write(FILE *json)
{
    json_text(json, "[");
    for (unsigned slot = 0; slot < maps.slots; slot++) {
        json_text(json, slot == 0 ? "\n    {" : ",\n    {");
        json_count(json, "object", maps.objects[slot], ", \"snapshots\": [");
        for (size_t index = 0; index < maps.count; index++) {
            const struct moment *moment = &maps.moments[index];
            json_text(json, index == 0 ? "\n      {" : ",\n      {");
            write_snapshot(json, moment->wall_seconds, &moment->snapshots[slot]);
        }
        json_text(json, "]}");
    }
    json_text(json, "]");
}
