/* What the PAGEWARP_ variables have chosen. */
#pragma once

#include "base/message.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

enum mode_kind { MODE_AUTO, MODE_BUDDY, MODE_PAGE, MODE_FULL, MODE_INSTRUMENTED, MODE_BACKTRAIL };

enum interval_kind {
    INTERVAL_AUTO,
    INTERVAL_FIXED,
    INTERVAL_RONNGREN_AYANI,
    INTERVAL_FLEISCHMANN_WILSEY,
    INTERVAL_EVENT_HISTORY
};

enum copier_kind { COPIER_OFF, COPIER_ADAPTIVE, COPIER_FIXED };

/* Unset depends on what else was given; see settings_speculation. */
enum speculate_kind { SPECULATE_UNSET, SPECULATE_AUTO, SPECULATE_ALWAYS, SPECULATE_NEVER };

enum pin_kind { PIN_AUTO, PIN_ALWAYS, PIN_NEVER };

enum { SETTINGS_PATH_BYTES = 4096, SETTINGS_PARTITION_PERIOD = 16, SETTINGS_MOST_TRACED = 256 };

struct settings {
    enum mode_kind mode;
    enum interval_kind interval;
    uint32_t interval_events; /* with INTERVAL_FIXED; at least 1 */
    uint32_t full_period;     /* 0 is auto */
    uint32_t partition_period;
    enum copier_kind copier;
    double copier_threshold; /* with COPIER_FIXED */
    size_t area_size;        /* 0 is auto */
    size_t memory_limit;     /* 0 is auto */
    double end_time;         /* INFINITY is none */
    uint64_t seed;
    bool check;
    double shuffle; /* share of events that are run late on purpose, to force rollbacks; 0 to 0.5 */
    char stats_path[SETTINGS_PATH_BYTES]; /* empty is none */
    enum log_level log;
    enum speculate_kind speculate;
    bool studies_checkpoints;         /* a setting was given that matters only while speculating */
    char shared[SETTINGS_PATH_BYTES]; /* names separated by commas, or "all"; empty is none */
    bool ignores_ross_reverse;
    bool checks_ross_reverse;
    char ross_harmless[SETTINGS_PATH_BYTES]; /* names separated by commas */
    enum pin_kind pin;
    bool trusts_private; /* the user vouches that events use no other object's changing memory */
    char save_path[SETTINGS_PATH_BYTES]; /* empty is none */
    double save_every;                   /* seconds of wall time; INFINITY is none */
    double save_at;                      /* a simulated time; INFINITY is none */
    uint32_t traced_count;
    uint32_t traced[SETTINGS_MOST_TRACED];
};

/* Never SPECULATE_UNSET. Threads is the number asked for, or 0. */
static inline enum speculate_kind settings_speculation(const struct settings *settings,
                                                       unsigned threads)
{
    if (settings->speculate != SPECULATE_UNSET)
        return settings->speculate;
    return settings->studies_checkpoints || threads == 1 ? SPECULATE_ALWAYS : SPECULATE_AUTO;
}
