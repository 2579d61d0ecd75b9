/* What a rank tells its user: a summary, and its file of statistics. */
#pragma once

#include "base/settings.h"

/* What only the scheduler knows. */
struct rank_progress {
    double gvt;
    uint64_t processed_events;
    uint64_t undone_events;
    uint64_t rollbacks;
    uint64_t gvt_rounds;
    double event_seconds; /* forward, with all that the journal does for them */
    double waiting_seconds;
    bool reached_end_time;
};

struct rank_subject {
    unsigned rank;
    unsigned ranks;
    uint32_t objects;
    bool is_optimistic;
    bool has_journals;
    int argc;
    char **argv;
};

/* With several ranks, PAGEWARP_STATS=run.json lists their files: run.0.json, run.1.json and so on.
 * Ends the process if one cannot be written. */
void rank_report_start(const struct settings *settings, const struct rank_subject *subject);

/* The clock runs from the end of the LPs' set-up to the last commit. */
void rank_report_start_clock(void);
void rank_report_stop_clock(void);

/* Call these between events. */
bool rank_report_is_due(void);
void rank_report_sample(const struct rank_progress *progress);

void rank_report_finish(const struct rank_progress *progress);
