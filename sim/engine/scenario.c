/* A setting cannot change unless it is listed here: the library and INIT have built on the others.
 */
#include "sim/engine/scenario.h"

#include "base/digest.h"
#include "base/settings_table.h"
#include "image/image.h"
#include "sim/engine/run.h"

#include <errno.h>
#include <limits.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

static const char *const changeable[] = {
    "SEED", "END_TIME", "STATS",     "LOG",     "TRACE",    "SAVE",        "SAVE_EVERY",
    "PIN",  "SAVE_AT",  "SPECULATE", "SHUFFLE", "INTERVAL", "MEMORY_LIMIT"};

static struct {
    enum speculate_kind speculate; /* before the default is filled in */
    bool never_speculates;
    char stats_path[SETTINGS_PATH_BYTES]; /* absolute */
} scenario;

bool scenario_make_absolute(char path[SETTINGS_PATH_BYTES])
{
    char found[PATH_MAX];
    char given[SETTINGS_PATH_BYTES];
    memcpy(given, path, sizeof given);
    if (realpath(given, found) != NULL)
        (void)snprintf(path, SETTINGS_PATH_BYTES, "%s", found);
    else if (given[0] == '\0' || given[0] == '/')
        return true;
    else if (getcwd(found, sizeof found) == NULL)
        return image_fail("%s: %s", given, strerror(errno));
    else if (snprintf(path, SETTINGS_PATH_BYTES, "%s/%s", found, given) >= SETTINGS_PATH_BYTES)
        return image_fail("the path of %s is too long", given);
    return true;
}

/* A path such as /dev/stdout must not be followed, as it leads elsewhere in each process. */
static bool remember_stats_path(const struct settings *settings)
{
    memcpy(scenario.stats_path, settings->stats_path, sizeof scenario.stats_path);
    return scenario.stats_path[0] == '/' || scenario_make_absolute(scenario.stats_path);
}

void scenario_begin(const struct settings *given)
{
    scenario.speculate = given->speculate;
    scenario.never_speculates = given->speculate == SPECULATE_NEVER;
    (void)remember_stats_path(given);
}

static bool is_given(const char *variable)
{
    const char *value = getenv(variable);
    return value != NULL && value[0] != '\0';
}

static bool may_change(const char *name, const struct settings *wanted)
{
    if (strcmp(name, "SPECULATE") == 0 && scenario.never_speculates)
        return wanted->speculate == SPECULATE_NEVER;
    for (size_t index = 0; index < COUNT_OF(changeable); index++)
        if (strcmp(name, changeable[index]) == 0)
            return true;
    return false;
}

static bool check_changes(const struct settings *saved, const struct settings *wanted)
{
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        struct setting_value before;
        struct setting_value after;
        setting->format(saved, &before);
        setting->format(wanted, &after);
        if (strcmp(before.text, after.text) != 0 && !may_change(setting->name, wanted))
            return image_fail("PAGEWARP_%s cannot change once a run has begun, and the saved run "
                              "has %.200s",
                              setting->name, before.text);
    }
    struct settings_error error;
    return settings_check_combination(wanted, &error) || image_fail("%s", error.text);
}

/* Scenarios share the image that they start from, so none replaces it unless it is told to. */
static void choose_saving(const struct settings *saved, struct settings *wanted,
                          bool has_reached_save_at)
{
    if (has_reached_save_at && wanted->save_at == saved->save_at)
        wanted->save_at = INFINITY;
    bool branches =
        has_reached_save_at || wanted->seed != saved->seed || image_request().files_folder != NULL;
    bool is_told = is_given("PAGEWARP_SAVE") || is_given("PAGEWARP_SAVE_EVERY") ||
                   (is_given("PAGEWARP_SAVE_AT") && wanted->save_at < INFINITY);
    if (branches)
        image_begin_scenario(
            digest_bytes(wanted->seed, &wanted->end_time, sizeof wanted->end_time));
    if (branches && !is_told)
        wanted->save_path[0] = '\0';
    if (wanted->save_path[0] == '\0' && !is_given("PAGEWARP_SAVE_EVERY"))
        wanted->save_every = INFINITY;
    if (wanted->save_path[0] == '\0' && !is_given("PAGEWARP_SAVE_AT"))
        wanted->save_at = INFINITY;
}

static bool choose_threads(uint64_t threads)
{
    if (threads > ENGINE_MAX_THREADS)
        return image_fail("-c takes 1 to %d threads", ENGINE_MAX_THREADS);
    if (threads > 1 && !simulation.has_memories)
        message_info("running sequentially, as the saved run did; to resume on %u threads, start "
                     "the run with the preload",
                     (unsigned)threads);
    simulation.options.sequential = !simulation.has_memories;
    if (threads != 0)
        simulation.options.threads = (unsigned)threads;
    return true;
}

bool scenario_apply(bool has_reached_save_at)
{
    struct settings *saved = &simulation.options.settings;
    struct settings wanted = *saved;
    struct settings_error error;
    wanted.speculate = scenario.speculate;
    bool keeps_stats = image_request().files_folder == NULL;
    (void)snprintf(wanted.stats_path, sizeof wanted.stats_path, "%s",
                   keeps_stats ? scenario.stats_path : "");
    if (!settings_read_environment(&wanted, &error))
        return image_fail("%s", error.text);
    message_set_level(wanted.log);
    settings_warn_of_unknown();
    choose_saving(saved, &wanted, has_reached_save_at);
    if (!check_changes(saved, &wanted) || !remember_stats_path(&wanted) ||
        !choose_threads(image_request().threads))
        return false;

    for (uint32_t object = 0; wanted.seed != saved->seed && object < simulation.model.objects;
         object++)
        simulation.slots[object].vars.random = random_stream_for(wanted.seed, object);
    scenario.speculate = wanted.speculate;
    wanted.speculate = settings_speculation(&wanted, simulation.options.threads);
    memcpy(wanted.stats_path, scenario.stats_path, sizeof wanted.stats_path);
    *saved = wanted;
    return true;
}
