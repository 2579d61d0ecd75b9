/* The PAGEWARP_ variables. One table drives parsing, --help and the list of what is in effect. */
#pragma once

#include "base/message.h"

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>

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

enum { SETTINGS_PATH_BYTES = 4096, SETTINGS_ERROR_BYTES = 512, SETTINGS_PARTITION_PERIOD = 16 };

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
};

struct settings_error {
    char text[SETTINGS_ERROR_BYTES]; /* names the setting, the cause and what is accepted */
};

void settings_set_defaults(struct settings *settings);

/* The name has no PAGEWARP_ prefix. An empty value changes nothing, and neither does a failure. */
bool settings_parse(struct settings *settings, const char *name, const char *value,
                    struct settings_error *error);

/* Applies every PAGEWARP_ variable that is set, on top of what the structure holds. */
bool settings_read_environment(struct settings *settings, struct settings_error *error);

/* Warns of each unknown PAGEWARP_ variable, with the nearest name. */
void settings_warn_of_unknown(void);

/* Never SPECULATE_UNSET. Threads is the number asked for, or 0. */
enum speculate_kind settings_speculation(const struct settings *settings, unsigned threads);

/* The known name that is most like the typed one has the least of this. */
double settings_name_distance(const char *typed, const char *known);

/* Refuses combinations that cannot work, with the reason. */
bool settings_check_combination(const struct settings *settings, struct settings_error *error);

/* Visits each setting with its value as text that settings_parse reads back to the same value. */
void settings_visit(const struct settings *settings,
                    void (*visit)(const char *name, const char *value, bool is_number,
                                  void *argument),
                    void *argument);

void settings_print_help(FILE *stream);
