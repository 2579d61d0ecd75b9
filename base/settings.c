/* Applies, checks and lists the settings of the table. It runs inside malloc's start-up, so it
 * allocates nothing. */
#include "base/settings.h"

#include "base/parse.h"
#include "base/settings_table.h"

#include <math.h>
#include <string.h>
#include <strings.h>
#include <unistd.h>

#define PREFIX "PAGEWARP_"

enum { QUOTED_BYTES = 64 };

/* Shortens the user's text and hides its control characters, so that a message stays one line. */
static void quote(const char *text, size_t length, char quoted[QUOTED_BYTES])
{
    size_t kept = MIN_OF(length, QUOTED_BYTES - sizeof "...");
    for (size_t i = 0; i < kept; i++)
        quoted[i] = (char)((unsigned char)text[i] < ' ' ? '?' : text[i]);
    (void)snprintf(quoted + kept, sizeof "...", "%s", kept < length ? "..." : "");
}

static const struct setting *find_setting(const char *name)
{
    for (const struct setting *setting = settings_table; setting->name; setting++)
        if (parse_is_word(name, setting->name))
            return setting;
    return NULL;
}

/* Levenshtein's, blind to letter case. Only the start of a long known name counts. */
static size_t edit_distance(const char *typed, const char *known)
{
    size_t row[QUOTED_BYTES];
    size_t length = strnlen(known, QUOTED_BYTES - 1);
    for (size_t i = 0; i <= length; i++)
        row[i] = i;
    for (; *typed; typed++) {
        size_t diagonal = row[0]++;
        for (size_t i = 1; i <= length; i++) {
            size_t replaced = diagonal + (strncasecmp(typed, known + i - 1, 1) != 0);
            diagonal = row[i];
            row[i] = MIN_OF(replaced, MIN_OF(row[i], row[i - 1]) + 1);
        }
    }
    return row[length];
}

/* Relative to the length, or every abbreviation would lead to a short name. */
double settings_name_distance(const char *typed, const char *known)
{
    return (double)edit_distance(typed, known) / (double)(strlen(typed) + strlen(known));
}

static const char *nearest_name(const char *typed)
{
    const char *nearest = settings_table[0].name;
    double least = 2;
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        double distance = settings_name_distance(typed, setting->name);
        if (distance < least) {
            least = distance;
            nearest = setting->name;
        }
    }
    return nearest;
}

void settings_set_defaults(struct settings *settings)
{
    *settings = settings_defaults;
}

bool settings_parse(struct settings *settings, const char *name, const char *value,
                    struct settings_error *error)
{
    char quoted[QUOTED_BYTES];
    const struct setting *setting = find_setting(name);
    if (!setting) {
        quote(name, strlen(name), quoted);
        (void)snprintf(error->text, sizeof error->text,
                       PREFIX "%s is not a setting; the nearest is " PREFIX "%s", quoted,
                       nearest_name(quoted));
        return false;
    }
    size_t length;
    const char *trimmed = parse_trim(value, &length);
    if (length == 0)
        return true;
    struct settings changed = *settings;
    const char *cause = setting->parse(&changed, value);
    if (!cause) {
        *settings = changed;
        settings->studies_checkpoints |= setting->is_for_checkpoints;
        return true;
    }
    quote(trimmed, length, quoted);
    (void)snprintf(error->text, sizeof error->text, PREFIX "%s: \"%s\" %s; it accepts %s",
                   setting->name, quoted, cause, setting->accepts);
    return false;
}

/* The setting that this NAME=value entry of the environment sets, if any. */
static const struct setting *setting_of_entry(const char *entry)
{
    if (strncmp(entry, PREFIX, strlen(PREFIX)) != 0)
        return NULL;
    const char *name = entry + strlen(PREFIX);
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        size_t length = strlen(setting->name);
        if (strncmp(name, setting->name, length) == 0 && name[length] == '=')
            return setting;
    }
    return NULL;
}

bool settings_read_environment(struct settings *settings, struct settings_error *error)
{
    for (char **entry = environ; entry && *entry; entry++) {
        const struct setting *setting = setting_of_entry(*entry);
        if (setting && !settings_parse(settings, setting->name, strchr(*entry, '=') + 1, error))
            return false;
    }
    return true;
}

void settings_warn_of_unknown(void)
{
    for (char **entry = environ; entry && *entry; entry++) {
        if (strncasecmp(*entry, PREFIX, strlen(PREFIX)) != 0 || setting_of_entry(*entry))
            continue;
        char name[QUOTED_BYTES];
        quote(*entry, strcspn(*entry, "="), name);
        message_error("%s is not a setting and is ignored; the nearest is " PREFIX "%s", name,
                      nearest_name(name + strlen(PREFIX)));
    }
}

bool settings_check_combination(const struct settings *settings, struct settings_error *error)
{
    bool may_save_every_event =
        settings->interval == INTERVAL_AUTO ||
        (settings->interval == INTERVAL_FIXED && settings->interval_events == 1);
    bool is_saved = settings->save_path[0] != '\0';
    const char *reason = NULL;
    if (settings->mode == MODE_BACKTRAIL && !may_save_every_event)
        reason = PREFIX "MODE=backtrail logs every store of every event, so it has no interval to "
                        "choose; " PREFIX "INTERVAL must be auto or 1";
    else if (settings->copier != COPIER_OFF && settings->mode != MODE_FULL)
        reason =
            PREFIX "COPIER copies whole objects in the background, so it needs " PREFIX "MODE=full";
    else if (settings->copier != COPIER_OFF && settings->interval == INTERVAL_EVENT_HISTORY)
        reason = PREFIX "COPIER begins a copy before the object's next event is known, and " PREFIX
                        "INTERVAL=event-history decides by that event's time";
    else if (!is_saved && (settings->save_every < INFINITY || settings->save_at < INFINITY))
        reason = PREFIX "SAVE_EVERY and " PREFIX "SAVE_AT need " PREFIX "SAVE, the image's path";
    else if (is_saved && settings->check)
        reason = "a run with " PREFIX "CHECK cannot be saved; set " PREFIX "SAVE=none for it";
    if (reason)
        (void)snprintf(error->text, sizeof error->text, "%s", reason);
    return !reason;
}

void settings_visit(const struct settings *settings,
                    void (*visit)(const char *name, const char *value, bool is_number,
                                  void *argument),
                    void *argument)
{
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        struct setting_value value;
        setting->format(settings, &value);
        visit(setting->name, value.text, value.is_number, argument);
    }
}

void settings_print_help(FILE *stream)
{
    (void)fputs("Variables, each with its default (a flag wins over a variable):\n", stream);
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        struct setting_value value;
        setting->format(&settings_defaults, &value);
        (void)fprintf(stream, "  " PREFIX "%s=%s\n      %s:\n      %s\n", setting->name, value.text,
                      setting->meaning, setting->accepts);
    }
}
