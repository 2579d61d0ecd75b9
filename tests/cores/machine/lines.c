/* A load that misses waits for its line. Stores, prefetches, and the loads of one instruction in a
 * loop over independent lines overlap. A line goes to one writer at a time. */
#include "tests/cores/machine/lines.h"

#include "tests/cores/machine/host.h"
#include "tests/cores/machine/profile.h"

#include <string.h>

#define ADDRESS_SPACE_LINES (((uintptr_t)1 << 47) / CACHE_LINE)
#define MOST_RECORDS ((uint32_t)1 << 27)
#define FIRST_RECORD (MOST_CORES + 1)

/* Cores that share a cache, as on AMD's servers since Milan. */
enum { CORES_IN_GROUP = 8 };
/* Fewer than any server core keeps in flight. */
enum { OVERLAPPING_MISSES = 8 };
/* About what a core runs past a load before it has to wait for it. */
enum { OVERLAPPING_ACCESSES = 64 };
/* A load this near to where the last missed line points is taken to follow that pointer. */
enum { POINTED_BYTES = 512 };

/* For a line that several cores hold, or that has changed hands lately. */
struct record {
    uint8_t holders[MOST_CORES / CORES_IN_GROUP]; /* a bit for each */
    uint16_t holder_count;
    uint16_t fetcher; /* has asked for it without waiting */
    uint32_t next_free;
    picoseconds arrives_at;
    picoseconds busy_until;
};

struct lines lines;

static struct record *records;
static uint32_t records_used = FIRST_RECORD;
static uint32_t first_free;

static struct pipeline {
    picoseconds stores_done_at;
    picoseconds missed_at;
    site missed_where;
    uintptr_t missed_words[CACHE_LINE / sizeof(uintptr_t)];
} pipelines[MOST_CORES];

void lines_start(void)
{
    lines.states = host_reserve(ADDRESS_SPACE_LINES * sizeof *lines.states);
    records = host_reserve(MOST_RECORDS * sizeof *records);
    lines_resume();
}

void lines_suspend(void)
{
    lines.mask = 0;
}

void lines_resume(void)
{
    lines.mask = ADDRESS_SPACE_LINES - 1;
}

static bool holds(const struct record *record, unsigned core)
{
    return record->holders[core / CORES_IN_GROUP] >> core % CORES_IN_GROUP & 1;
}

static void add_holder(struct record *record, unsigned core)
{
    record->holders[core / CORES_IN_GROUP] |= 1 << core % CORES_IN_GROUP;
    record->holder_count++;
}

static uint32_t new_record(unsigned holder)
{
    uint32_t index = first_free;
    if (index != 0)
        first_free = records[index].next_free;
    else if ((index = records_used++) == MOST_RECORDS)
        host_fail("too many cache lines are shared");
    records[index] = (struct record){0};
    add_holder(&records[index], holder);
    return index;
}

static void wait_until(picoseconds time, site where)
{
    if (time > cores.now)
        profile_charge(COST_LINES, where, time - cores.now);
}

void lines_drain_stores(site where)
{
    if (lines.mask != 0)
        wait_until(pipelines[cores.running->number].stores_done_at, where);
}

/* A reader needs one copy, and a writer must reach them all. */
static picoseconds latency(const struct record *record, unsigned core, bool writes)
{
    unsigned near = (unsigned)__builtin_popcount(record->holders[core / CORES_IN_GROUP]);
    bool is_near = writes ? near == record->holder_count : near > 0;
    return is_near ? prices.line_near : prices.line_far;
}

/* Returns when the line arrives. The queue is counted from the earliest clock, so that a core which
 * is ahead of its turn keeps nobody waiting. */
static picoseconds fetch(struct record *record, unsigned core, bool writes)
{
    picoseconds span = latency(record, core, writes);
    picoseconds arrives_at = MAX_OF(cores.now, record->busy_until) + span;
    if (writes) {
        record->busy_until = MAX_OF(record->busy_until, cores_floor()) + span;
        memset(record->holders, 0, sizeof record->holders);
        record->holder_count = 0;
    }
    add_holder(record, core);
    return arrives_at;
}

static bool overlaps_last_miss(const struct pipeline *pipeline, uintptr_t line, site where)
{
    if (where != pipeline->missed_where ||
        cores.now - pipeline->missed_at > OVERLAPPING_ACCESSES * prices.access)
        return false;
    for (size_t word = 0; word < COUNT_OF(pipeline->missed_words); word++)
        if (line * CACHE_LINE + CACHE_LINE - pipeline->missed_words[word] < POINTED_BYTES)
            return false;
    return true;
}

static void wait_for_load(uintptr_t line, picoseconds arrives_at, site where)
{
    struct pipeline *pipeline = &pipelines[cores.running->number];
    picoseconds span = arrives_at - cores.now;
    profile_charge(COST_LINES, where,
                   overlaps_last_miss(pipeline, line, where) ? span / OVERLAPPING_MISSES : span);
    pipeline->missed_at = cores.now;
    pipeline->missed_where = where;
    /* Last, since it faults where the load itself would. */
    for (size_t word = 0; word < COUNT_OF(pipeline->missed_words); word++)
        pipeline->missed_words[word] = ((volatile uintptr_t *)(line * CACHE_LINE))[word];
}

static void miss(struct record *record, uintptr_t line, enum touch touch, site where)
{
    unsigned core = cores.running->number;
    picoseconds arrives_at = fetch(record, core, touch != TOUCH_READ && touch != TOUCH_PREFETCH);
    if (touch == TOUCH_READ) {
        wait_for_load(line, arrives_at, where);
    } else if (touch == TOUCH_ATOMIC) {
        wait_until(arrives_at, where);
    } else {
        record->fetcher = (uint16_t)core;
        record->arrives_at = arrives_at;
        if (touch == TOUCH_WRITE)
            pipelines[core].stores_done_at = MAX_OF(pipelines[core].stores_done_at, arrives_at);
        profile_charge(COST_LINES, where, (arrives_at - cores.now) / OVERLAPPING_MISSES);
    }
}

void lines_touch_slowly(uintptr_t line, enum touch touch, site where)
{
    unsigned core = cores.running->number;
    uint32_t *state = &lines.states[line];
    if (*state == 0) {
        *state = core + 1;
        return;
    }
    if (*state < FIRST_RECORD)
        *state = new_record(*state - 1);
    struct record *record = &records[*state];
    bool reads = touch == TOUCH_READ || touch == TOUCH_PREFETCH;
    if (!holds(record, core) || (!reads && record->holder_count > 1)) {
        miss(record, line, touch, where);
        return;
    }
    if (record->fetcher == core && (touch == TOUCH_READ || touch == TOUCH_ATOMIC))
        wait_until(record->arrives_at, where);
    if (record->holder_count == 1 && record->arrives_at <= cores.now &&
        record->busy_until <= cores_floor()) {
        record->next_free = first_free;
        first_free = *state;
        *state = core + 1;
    }
}

void lines_touch_range(const void *start, size_t size, enum touch touch, site where)
{
    const char *end = (const char *)start + size;
    for (const char *at = start; at < end; at += CACHE_LINE - (uintptr_t)at % CACHE_LINE)
        lines_touch(at, touch, where);
}
