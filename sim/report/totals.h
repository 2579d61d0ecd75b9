/* What an executor has counted, from the end of INIT up to a committed point. */
#pragma once

#include "base/settings.h"
#include "pagewarp.h"

enum ending {
    ENDING_NONE,
    ENDING_END_TIME,
    ENDING_ONGVT,
    ENDING_WALL_TIMEOUT,
    ENDING_NO_EVENTS,
    ENDING_SIGNAL,
    ENDING_STOP,
    ENDING_EXIT
};

struct run_totals {
    bool speculative;
    unsigned threads;
    uint32_t objects;
    uint32_t objects_unfinished;
    enum ending ending;
    double wall_seconds;
    double gvt; /* after the run, the time of the last committed event */
    uint64_t committed_events;
    uint64_t processed_events;
    uint64_t undone_events;
    uint64_t coasted_events;
    uint64_t serial_events;
    uint64_t rollbacks;
    uint64_t gvt_rounds;
    uint64_t migrations;
    size_t memory_limit;
    struct {
        double events, faults, saving, restoring, coasting, waiting;
    } seconds; /* summed over threads */
    struct pagewarp_stats library;
};

struct report_subject {
    const struct settings *settings;
    int argc;
    char **argv;
    double wall_timeout;
};

static inline double totals_events_per_second(const struct run_totals *totals)
{
    return totals->wall_seconds > 0 ? (double)totals->committed_events / totals->wall_seconds : 0;
}

/* The share of the events run that were not wasted. */
static inline double totals_efficiency(const struct run_totals *totals)
{
    if (totals->processed_events == 0)
        return 1;
    return 1 - (double)totals->undone_events / (double)totals->processed_events;
}

static inline const char *ending_name(enum ending ending)
{
    static const char *const names[] = {"none",      "end-time", "ongvt", "wall-timeout",
                                        "no-events", "signal",   "stop",  "exit"};
    return names[ending];
}
