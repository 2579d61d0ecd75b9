/* Every setting: its default, what it accepts, and how it is read and shown. */
#include "base/settings_table.h"

#include "base/parse.h"

#include <inttypes.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

#define UNKNOWN "is not known"
#define OUT_OF_RANGE "is out of range"
#define SMALLEST_SIZE (64 * KIB)
#define LARGEST_SIZE ((size_t)64 << 40)
#define MOST_PER_PERIOD 1000000000

static const char *const mode_names[] = {[MODE_AUTO] = "auto",
                                         [MODE_BUDDY] = "buddy",
                                         [MODE_PAGE] = "page",
                                         [MODE_FULL] = "full",
                                         [MODE_INSTRUMENTED] = "instrumented",
                                         [MODE_BACKTRAIL] = "backtrail"};
static const char *const interval_names[] = {[INTERVAL_AUTO] = "auto",
                                             [INTERVAL_RONNGREN_AYANI] = "ronngren-ayani",
                                             [INTERVAL_FLEISCHMANN_WILSEY] = "fleischmann-wilsey",
                                             [INTERVAL_EVENT_HISTORY] = "event-history"};
static const char *const copier_names[] = {[COPIER_OFF] = "off", [COPIER_ADAPTIVE] = "adaptive"};
static const char *const speculate_names[] = {
    [SPECULATE_AUTO] = "auto", [SPECULATE_ALWAYS] = "always", [SPECULATE_NEVER] = "never"};
static const char *const pin_names[] = {
    [PIN_AUTO] = "auto", [PIN_ALWAYS] = "always", [PIN_NEVER] = "never"};
static const char *const reverse_names[] = {"model", "ignore", "check"};
static const char *const log_names[] = {
    [LOG_LEVEL_QUIET] = "quiet", [LOG_LEVEL_INFO] = "info", [LOG_LEVEL_DEBUG] = "debug"};

const struct settings settings_defaults = {.interval_events = 1,
                                           .partition_period = SETTINGS_PARTITION_PERIOD,
                                           .end_time = INFINITY,
                                           .save_every = INFINITY,
                                           .save_at = INFINITY,
                                           .seed = 1,
                                           .log = LOG_LEVEL_INFO};

/* ---- Reading ---- */

/* -1 for none. */
static int index_of(const char *text, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (names[i] && parse_is_word(text, names[i]))
            return (int)i;
    return -1;
}

static const char *read_period(const char *text, uint32_t least, uint32_t *period)
{
    uint64_t count = 0;
    const char *cause = parse_count(text, &count);
    *period = (uint32_t)count;
    return !cause && (count < least || count > MOST_PER_PERIOD) ? OUT_OF_RANGE : cause;
}

static const char *read_size_or_auto(const char *text, size_t *size)
{
    *size = 0;
    if (parse_is_word(text, "auto"))
        return NULL;
    const char *cause = parse_size(text, size);
    return !cause && (*size < SMALLEST_SIZE || *size > LARGEST_SIZE) ? OUT_OF_RANGE : cause;
}

static const char *read_real_up_to(const char *text, double most, double *real)
{
    const char *cause = parse_real(text, real);
    return !cause && (*real < 0 || *real > most) ? OUT_OF_RANGE : cause;
}

static const char *read_mode(struct settings *settings, const char *text)
{
    int index = index_of(text, mode_names, COUNT_OF(mode_names));
    settings->mode = (enum mode_kind)index;
    return index < 0 ? UNKNOWN : NULL;
}

static const char *read_interval(struct settings *settings, const char *text)
{
    int index = index_of(text, interval_names, COUNT_OF(interval_names));
    settings->interval = index < 0 ? INTERVAL_FIXED : (enum interval_kind)index;
    return index < 0 ? read_period(text, 1, &settings->interval_events) : NULL;
}

static const char *read_full_period(struct settings *settings, const char *text)
{
    settings->full_period = 0;
    return parse_is_word(text, "auto") ? NULL : read_period(text, 1, &settings->full_period);
}

static const char *read_partition_period(struct settings *settings, const char *text)
{
    return read_period(text, 0, &settings->partition_period);
}

static const char *read_copier(struct settings *settings, const char *text)
{
    /* 0 and 1 are thresholds here, not switches. */
    const char *cause = read_real_up_to(text, 1, &settings->copier_threshold);
    settings->copier = COPIER_FIXED;
    bool on = parse_is_word(text, "adaptive");
    if (!cause || (!on && parse_boolean(text, &on)))
        return cause;
    settings->copier = on ? COPIER_ADAPTIVE : COPIER_OFF;
    return NULL;
}

static const char *read_area_size(struct settings *settings, const char *text)
{
    return read_size_or_auto(text, &settings->area_size);
}

static const char *read_memory_limit(struct settings *settings, const char *text)
{
    return read_size_or_auto(text, &settings->memory_limit);
}

static const char *read_time_or_none(const char *text, double *time)
{
    static const char *const endless[] = {"none", "inf", "infinity"};
    *time = INFINITY;
    if (index_of(text, endless, COUNT_OF(endless)) >= 0)
        return NULL;
    return read_real_up_to(text, INFINITY, time);
}

static const char *read_end_time(struct settings *settings, const char *text)
{
    return read_time_or_none(text, &settings->end_time);
}

static const char *read_save_every(struct settings *settings, const char *text)
{
    const char *cause = read_time_or_none(text, &settings->save_every);
    return !cause && settings->save_every == 0 ? OUT_OF_RANGE : cause;
}

static const char *read_save_at(struct settings *settings, const char *text)
{
    return read_time_or_none(text, &settings->save_at);
}

static const char *read_private(struct settings *settings, const char *text)
{
    return parse_boolean(text, &settings->trusts_private);
}

static const char *read_seed(struct settings *settings, const char *text)
{
    return parse_count(text, &settings->seed);
}

static const char *read_check(struct settings *settings, const char *text)
{
    return parse_boolean(text, &settings->check);
}

static const char *read_shuffle(struct settings *settings, const char *text)
{
    settings->shuffle = 0;
    return parse_is_word(text, "off") ? NULL : read_real_up_to(text, 0.5, &settings->shuffle);
}

static const char *read_text_or_none(const char *text, char kept[SETTINGS_PATH_BYTES])
{
    size_t length = 0;
    if (!parse_is_word(text, "none"))
        text = parse_trim(text, &length);
    if (length >= SETTINGS_PATH_BYTES)
        return "is too long";
    memcpy(kept, text, length);
    kept[length] = '\0';
    return NULL;
}

static const char *read_stats(struct settings *settings, const char *text)
{
    return read_text_or_none(text, settings->stats_path);
}

static const char *read_save(struct settings *settings, const char *text)
{
    return read_text_or_none(text, settings->save_path);
}

static const char *read_trace(struct settings *settings, const char *text)
{
    char list[SETTINGS_PATH_BYTES];
    const char *cause = read_text_or_none(text, list);
    settings->traced_count = 0;
    for (char *rest = cause || !list[0] ? NULL : list, *word; (word = strsep(&rest, ","));) {
        uint64_t object;
        cause = parse_count(word, &object);
        if (cause || object > UINT32_MAX)
            return cause ? cause : OUT_OF_RANGE;
        if (settings->traced_count == SETTINGS_MOST_TRACED)
            return "is too long";
        settings->traced[settings->traced_count++] = (uint32_t)object;
    }
    return cause;
}

static const char *read_shared(struct settings *settings, const char *text)
{
    return read_text_or_none(parse_is_word(text, "all") ? "all" : text, settings->shared);
}

static const char *read_speculate(struct settings *settings, const char *text)
{
    int index = index_of(text, speculate_names, COUNT_OF(speculate_names));
    settings->speculate = (enum speculate_kind)index;
    return index < 0 ? UNKNOWN : NULL;
}

static const char *read_ross_reverse(struct settings *settings, const char *text)
{
    int index = index_of(text, reverse_names, COUNT_OF(reverse_names));
    settings->ignores_ross_reverse = index == 1;
    settings->checks_ross_reverse = index == 2;
    return index < 0 ? UNKNOWN : NULL;
}

static const char *read_ross_harmless(struct settings *settings, const char *text)
{
    return read_text_or_none(text, settings->ross_harmless);
}

static const char *read_pin(struct settings *settings, const char *text)
{
    int index = index_of(text, pin_names, COUNT_OF(pin_names));
    settings->pin = (enum pin_kind)index;
    return index < 0 ? UNKNOWN : NULL;
}

static const char *read_log(struct settings *settings, const char *text)
{
    int index = index_of(text, log_names, COUNT_OF(log_names));
    settings->log = (enum log_level)index;
    return index < 0 ? UNKNOWN : NULL;
}

/* ---- Showing ---- */

static void show_word(struct setting_value *value, const char *word)
{
    (void)snprintf(value->text, sizeof value->text, "%s", word);
    value->is_number = false;
}

static void show_count(struct setting_value *value, uint64_t count)
{
    (void)snprintf(value->text, sizeof value->text, "%" PRIu64, count);
    value->is_number = true;
}

static void show_count_or_auto(struct setting_value *value, uint64_t count)
{
    count ? show_count(value, count) : show_word(value, "auto");
}

static void show_real(struct setting_value *value, double real)
{
    parse_format_real(real, value->text);
    value->is_number = true;
}

static void show_time_or_none(struct setting_value *value, double time)
{
    isinf(time) ? show_word(value, "none") : show_real(value, time);
}

#define SHOWN_AS(name, expression)                                                                 \
    static void show_##name(const struct settings *s, struct setting_value *value)                 \
    {                                                                                              \
        expression;                                                                                \
    }

SHOWN_AS(mode, show_word(value, mode_names[s->mode]))
SHOWN_AS(interval, s->interval == INTERVAL_FIXED ? show_count(value, s->interval_events)
                                                 : show_word(value, interval_names[s->interval]))
SHOWN_AS(full_period, show_count_or_auto(value, s->full_period))
SHOWN_AS(partition_period, show_count(value, s->partition_period))
SHOWN_AS(copier, s->copier == COPIER_FIXED ? show_real(value, s->copier_threshold)
                                           : show_word(value, copier_names[s->copier]))
SHOWN_AS(area_size, show_count_or_auto(value, s->area_size))
SHOWN_AS(memory_limit, show_count_or_auto(value, s->memory_limit))
SHOWN_AS(end_time, show_time_or_none(value, s->end_time))
SHOWN_AS(seed, show_count(value, s->seed))
SHOWN_AS(check, show_word(value, s->check ? "on" : "off"))
SHOWN_AS(shuffle, show_real(value, s->shuffle))
SHOWN_AS(stats, show_word(value, s->stats_path[0] ? s->stats_path : "none"))
SHOWN_AS(log, show_word(value, log_names[s->log]))
SHOWN_AS(speculate, show_word(value, speculate_names[settings_speculation(s, 0)]))
SHOWN_AS(shared, show_word(value, s->shared[0] ? s->shared : "none"))
SHOWN_AS(ross_reverse,
         show_word(value, reverse_names[s->checks_ross_reverse ? 2 : s->ignores_ross_reverse]))
SHOWN_AS(ross_harmless, show_word(value, s->ross_harmless[0] ? s->ross_harmless : "none"))
SHOWN_AS(pin, show_word(value, pin_names[s->pin]))
SHOWN_AS(private, show_word(value, s->trusts_private ? "on" : "off"))
SHOWN_AS(save, show_word(value, s->save_path[0] ? s->save_path : "none"))
SHOWN_AS(save_every, show_time_or_none(value, s->save_every))
SHOWN_AS(save_at, show_time_or_none(value, s->save_at))

static void show_trace(const struct settings *settings, struct setting_value *value)
{
    show_word(value, "none");
    for (size_t index = 0, length = 0; index < settings->traced_count; index++)
        length += (size_t)snprintf(value->text + length, sizeof value->text - length, "%s%u",
                                   index == 0 ? "" : ",", settings->traced[index]);
}

#define SIZE_OR_AUTO "auto or a size from 64K to 64T, such as 256M"

const struct setting settings_table[] = {
    {"MODE", "auto, buddy, page, full, instrumented or backtrail", "How changes are found",
     read_mode, show_mode, true},
    {"INTERVAL", "auto, 1 to 1e9 events, ronngren-ayani, fleischmann-wilsey or event-history",
     "When an object is checkpointed", read_interval, show_interval, true},
    {"FULL_PERIOD", "auto or 1 to 1e9 checkpoints", "Every Nth checkpoint is full",
     read_full_period, show_full_period, true},
    {"PARTITION_PERIOD", "1 to 1e9 checkpoints, or 0 for never",
     "How often an object's pages are regrouped", read_partition_period, show_partition_period,
     true},
    {"COPIER", "off, adaptive or a threshold from 0 to 1",
     "Copy checkpoints on a background thread", read_copier, show_copier, true},
    {"AREA_SIZE", SIZE_OR_AUTO, "Address space reserved for each object", read_area_size,
     show_area_size, false},
    {"MEMORY_LIMIT", SIZE_OR_AUTO, "Bound on the memory held for speculation", read_memory_limit,
     show_memory_limit, false},
    {"END_TIME", "none or a time from 0", "Run the events before this simulated time",
     read_end_time, show_end_time, false},
    {"SEED", "a whole number from 0 to 2^64 - 1", "Seeds every object's random stream", read_seed,
     show_seed, false},
    {"CHECK", "off or on", "Roll every event back, compare, and run it again", read_check,
     show_check, false},
    {"SHUFFLE", "a share from 0 to 0.5", "Run some events late, to force rollbacks", read_shuffle,
     show_shuffle, true},
    {"STATS", "none or a path", "Write the statistics there as JSON", read_stats, show_stats,
     false},
    {"LOG", "info, quiet or debug", "What Pagewarp itself prints", read_log, show_log, false},
    {"SPECULATE", "auto, always or never", "Whether the engine may choose fewer workers, or none",
     read_speculate, show_speculate, false},
    {"SHARED", "none, all, or names of variables and libraries separated by commas",
     "What events may write freely, and is never rolled back", read_shared, show_shared, false},
    {"ROSS_REVERSE", "model, ignore or check",
     "Under ROSS, whether a model's reverse handlers are used, or tested", read_ross_reverse,
     show_ross_reverse, false},
    {"ROSS_HARMLESS", "none, or names of fields and handlers separated by commas",
     "What a test of reverse handlers does not report", read_ross_harmless, show_ross_harmless,
     false},
    {"PIN", "auto, always or never", "Whether workers are pinned, and their pages moved to them",
     read_pin, show_pin, false},
    {"PRIVATE", "off or on", "Trust that events use no other object's changing memory",
     read_private, show_private, false},
    {"SAVE", "none or a path", "Write an image of the run there when it is stopped", read_save,
     show_save, false},
    {"SAVE_EVERY", "none or seconds above 0", "Also write the image that often, and go on",
     read_save_every, show_save_every, false},
    {"SAVE_AT", "none or a time from 0",
     "Save and stop before the first event at or after this simulated time", read_save_at,
     show_save_at, false},
    {"TRACE", "none, or up to 256 object numbers separated by commas",
     "Print a line for each committed event of these objects", read_trace, show_trace, false},
    {0},
};
