/* What the CORES_ variables ask for. */
#pragma once

#include "tests/cores/machine/prices.h"

struct options {
    unsigned cores;
    uint64_t seed;      /* 0 for an orderly machine */
    picoseconds skew;   /* how far a core may get ahead of the earliest before it gives way */
    picoseconds effort; /* after which the run ends as by its wall timeout; 0 is no limit */
    const char *report_path;
    uint64_t warm_up_events;
    uint64_t span_events;
    picoseconds longest; /* for each of the two, if the events are slow to come */
    unsigned stalled_core;
    picoseconds stall_after; /* the warm-up */
    picoseconds stall;
};

extern struct options options;

/* Fills in the prices too. Ends the process on a bad value. */
void options_read(void);
