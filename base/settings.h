/* The PAGEWARP_ variables. One table drives parsing, --help and the list of what is in effect. */
#pragma once

#include "base/settings_values.h"

#include <stdio.h>

enum { SETTINGS_ERROR_BYTES = 512 };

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
