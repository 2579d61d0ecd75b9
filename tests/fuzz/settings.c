/* Feeds the settings parser any text. A refusal must change nothing and explain itself in one
 * line; what is accepted must be in range and survive being shown and read again. */
#include "base/settings.h"
#include "base/settings_table.h"

#include <stdlib.h>
#include <string.h>

#define REQUIRE(condition) ((condition) ? (void)0 : __builtin_trap())

static void check_accepted(const struct setting *setting, const struct settings *settings)
{
    REQUIRE(settings->interval_events >= 1 && settings->end_time >= 0);
    REQUIRE(settings->shuffle >= 0 && settings->shuffle <= 0.5);
    REQUIRE(settings->copier_threshold >= 0 && settings->copier_threshold <= 1);

    struct setting_value shown;
    struct setting_value shown_again;
    struct settings again;
    struct settings_error error;
    settings_set_defaults(&again);
    setting->format(settings, &shown);
    REQUIRE(settings_parse(&again, setting->name, shown.text, &error));
    setting->format(&again, &shown_again);
    REQUIRE(strcmp(shown.text, shown_again.text) == 0);
}

static void check_refused(const struct setting *setting, const struct settings *settings,
                          const struct settings_error *error)
{
    REQUIRE(strstr(error->text, setting->name) && strstr(error->text, setting->accepts));
    REQUIRE(!strchr(error->text, '\n'));

    struct settings defaults;
    struct setting_value before;
    struct setting_value after;
    settings_set_defaults(&defaults);
    setting->format(&defaults, &before);
    setting->format(settings, &after);
    REQUIRE(strcmp(before.text, after.text) == 0);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    char *text = strndup((const char *)data, size);
    struct settings settings;
    struct settings_error error;
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        settings_set_defaults(&settings);
        if (settings_parse(&settings, setting->name, text, &error))
            check_accepted(setting, &settings);
        else
            check_refused(setting, &settings, &error);
    }
    if (!settings_parse(&settings, text, "", &error))
        REQUIRE(strstr(error.text, "the nearest is PAGEWARP_"));
    free(text);
    return 0;
}
