/* The description of each setting, shared by the files that implement settings.h. */
#pragma once

#include "base/settings_values.h"

struct setting_value {
    char text[SETTINGS_PATH_BYTES];
    bool is_number;
};

struct setting {
    const char *name;
    const char *accepts;
    const char *meaning;
    /* Returns NULL, or the cause of the refusal as the parsers of parse.h do. */
    const char *(*parse)(struct settings *settings, const char *text);
    void (*format)(const struct settings *settings, struct setting_value *value);
    bool is_for_checkpoints; /* whoever gives it wants to see speculation */
};

extern const struct settings settings_defaults;

/* Ends with an entry that has no name. */
extern const struct setting settings_table[];
