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

/* Why speculation did not pay. */
enum obstacle {
    OBSTACLE_NONE,
    OBSTACLE_SHORT_RUN,
    OBSTACLE_ROLLBACKS,
    OBSTACLE_FAULTS, /* and saving */
    OBSTACLE_SHARED,
    OBSTACLE_CALLS,
    OBSTACLE_THREADS,
    OBSTACLE_NO_CORE,
    OBSTACLE_SHORT_EVENTS,
    OBSTACLE_WAITING,
    OBSTACLE_STARTS,
    OBSTACLES
};

struct steering_totals {
    bool may_speculate;
    bool is_governed;
    unsigned most_workers;
    uint64_t stints;
    double speculating_seconds;

    /* The rest is for a governed run, once it is over. */
    double gain;          /* estimated, as a multiple of the sequential speed */
    double event_seconds; /* the mean in sequence */
    bool is_promising;    /* events of that length would gain, but for the obstacle */
    enum obstacle obstacle;
    double obstacle_share; /* of the workers' time */
};

/* Reads as: object 3, event type 1, <verb> <what>; <advice>. */
struct shared_place {
    char name[256];
    char what[448];
    char advice[448];
    const char *verb;
    uint32_t object;
    uint32_t type;
    uint64_t events;
};

enum { TOTALS_MOST_PLACES = 8 };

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
    uint64_t sequential_events;
    uint64_t shared_writes;
    uint64_t rollbacks;
    uint64_t gvt_rounds;
    uint64_t migrations;
    size_t memory_limit;
    struct {
        double events, faults, saving, restoring, coasting, waiting;
    } seconds; /* summed over threads */
    struct pagewarp_stats library;
    struct steering_totals steering;
    const struct shared_place *places; /* the dearest first */
    size_t place_count;
    const char *trust; /* what was taken on the user's word; may be NULL or empty */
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
