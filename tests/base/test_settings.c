/* The table of settings: what each accepts, what it says when it refuses, and its manuals. */
#include "base/settings.h"
#include "base/settings_table.h"
#include "tests/support/run.h"

#include <criterion/criterion.h>
#include <criterion/redirect.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

static struct settings settings;
static struct settings_error error;

static void start_from_defaults(void)
{
    clearenv();
    settings_set_defaults(&settings);
}

TestSuite(settings, .init = start_from_defaults);

static void set(const char *name, const char *value)
{
    cr_assert(settings_parse(&settings, name, value, &error), "%s", error.text);
}

static void append_to_listing(const char *name, const char *value, bool is_number, void *listing)
{
    fprintf(listing, is_number ? "%s=%s " : "%s='%s' ", name, value);
}

static void assert_in_effect(const char *expected)
{
    char text[1024];
    FILE *listing = fmemopen(text, sizeof text, "w");
    settings_visit(&settings, append_to_listing, listing);
    fclose(listing);
    cr_assert_not_null(strstr(text, expected), "%s is not in %s", expected, text);
}

#define DEFAULTS                                                                                   \
    "MODE='auto' INTERVAL='auto' FULL_PERIOD='auto' PARTITION_PERIOD=16 COPIER='off' "             \
    "AREA_SIZE='auto' MEMORY_LIMIT='auto' END_TIME='none' SEED=1 CHECK='off' SHUFFLE=0 "           \
    "STATS='none' LOG='info' "

Test(settings, empty_means_unset)
{
    for (const struct setting *setting = settings_table; setting->name; setting++)
        set(setting->name, " \r");
    assert_in_effect(DEFAULTS);
}

Test(settings, values_as_typed)
{
    static const char *const examples[][3] = {
        {"MODE", " Buddy\r", "MODE='buddy' "},
        {"interval", "8e1", "INTERVAL=80 "},
        {"INTERVAL", "Ronngren_Ayani", "INTERVAL='ronngren-ayani' "},
        {"full-period", "10", "FULL_PERIOD=10 "},
        {"FULL_PERIOD", "AUTO", "FULL_PERIOD='auto' "},
        {"PARTITION_PERIOD", "0", "PARTITION_PERIOD=0 "},
        {"COPIER", "0.25", "COPIER=0.25 "},
        {"COPIER", "1", "COPIER=1 "},
        {"COPIER", "yes", "COPIER='adaptive' "},
        {"COPIER", "no", "COPIER='off' "},
        {"AREA_SIZE", "64 mb", "AREA_SIZE=67108864 "},
        {"MEMORY_LIMIT", "1GiB", "MEMORY_LIMIT=1073741824 "},
        {"END_TIME", "1e3", "END_TIME=1000 "},
        {"END_TIME", "None", "END_TIME='none' "},
        {"SEED", "18446744073709551615", "SEED=18446744073709551615 "},
        {"CHECK", "Yes", "CHECK='on' "},
        {"SHUFFLE", ".1", "SHUFFLE=0.1 "},
        {"STATS", " My Runs/A.json\r", "STATS='My Runs/A.json' "},
        {"TRACE", " 7, 0,1e3", "TRACE='7,0,1000' "},
        {"TRACE", "None", "TRACE='none' "},
        {"LOG", "QUIET", "LOG='quiet' "}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        set(examples[i][0], examples[i][1]);
        assert_in_effect(examples[i][2]);
    }
}

Test(settings, a_refusal_explains_itself_and_changes_nothing)
{
    static const char *const examples[][3] = {
        {"MODE", "budy", "PAGEWARP_MODE: \"budy\" is not known; it accepts auto, buddy, page"},
        {"MODE", "a\nb", "\"a?b\""},
        {"INTERVAL", "0", "PAGEWARP_INTERVAL: \"0\" is out of range"},
        {"INTERVAL", "4294967297", "out of range"},
        {"FULL_PERIOD", "0", "out of range"},
        {"PARTITION_PERIOD", "1,5", "\"1,5\" has a comma"},
        {"COPIER", "1.5", "a threshold from 0 to 1"},
        {"AREA_SIZE", "64", "a size from 64K"},
        {"MEMORY_LIMIT", "lots", "is not a number"},
        {"END_TIME", "-1", "out of range"},
        {"END_TIME", "nan", "is not a number"},
        {"SEED", "-1", "is negative"},
        {"CHECK", "maybe", "neither on nor off"},
        {"SHUFFLE", "0.6", "out of range"},
        {"TRACE", "1,x", "PAGEWARP_TRACE: \"1,x\" is not a number"},
        {"TRACE", "1,,2", "is not a number"},
        {"TRACE", "3-7", "object numbers separated by commas"},
        {"TRACE", "2,-1", "is negative"},
        {"TRACE", "4294967296", "out of range"},
        {"LOG", "2", "info, quiet or debug"},
        {"PERIOD_FULL", "2", "PAGEWARP_PERIOD_FULL is not a setting"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        cr_assert_not(settings_parse(&settings, examples[i][0], examples[i][1], &error));
        cr_assert_not_null(strstr(error.text, examples[i][2]), "%s", error.text);
    }
    assert_in_effect(DEFAULTS);
}

Test(settings, a_path_is_never_cut_short)
{
    char path[SETTINGS_PATH_BYTES + 1] = {0};
    memset(path, 'a', SETTINGS_PATH_BYTES);
    cr_assert_not(settings_parse(&settings, "STATS", path, &error));
    set("STATS", path + 1);
    cr_assert_str_eq(settings.stats_path, path + 1);
}

Test(settings, the_environment_applies_on_top)
{
    set("SEED", "7");
    setenv("PAGEWARP_MODE", "page", 1);
    setenv("PAGEWARP_SEED", "", 1);
    setenv("PAGEWARP_MODES", "nonsense", 1);
    cr_assert(settings_read_environment(&settings, &error));
    cr_assert(settings.mode == MODE_PAGE && settings.seed == 7 && isinf(settings.end_time));
    setenv("PAGEWARP_LOG", "loud", 1);
    cr_assert_not(settings_read_environment(&settings, &error));
}

#define WARNING(typed, nearest)                                                                    \
    "pagewarp: " typed " is not a setting and is ignored; the nearest is PAGEWARP_" nearest "\n"

Test(settings, unknown_variables_get_the_nearest_name)
{
    cr_redirect_stderr();
    setenv("PAGEWARP_MODE", "page", 1);
    setenv("PAGEWARP_INTREVAL", "1", 1);
    setenv("PAGEWARP_MEMORY", "1G", 1);
    setenv("pagewarp_seed", "1", 1);
    settings_warn_of_unknown();
    cr_assert_stderr_eq_str(WARNING("PAGEWARP_INTREVAL", "INTERVAL") WARNING(
        "PAGEWARP_MEMORY", "MEMORY_LIMIT") WARNING("pagewarp_seed", "SEED"));
}

static bool goes_together(const char *mode, const char *name, const char *value)
{
    settings_set_defaults(&settings);
    set("MODE", mode);
    set(name, value);
    return settings_check_combination(&settings, &error);
}

Test(settings, combinations)
{
    cr_assert(goes_together("backtrail", "INTERVAL", "auto"));
    cr_assert(goes_together("backtrail", "INTERVAL", "1"));
    cr_assert_not(goes_together("backtrail", "INTERVAL", "2"));
    cr_assert_not(goes_together("backtrail", "INTERVAL", "event-history"));
    cr_assert(goes_together("full", "COPIER", "adaptive"));
    cr_assert_not(goes_together("buddy", "COPIER", "0.5"));
    cr_assert_not_null(strstr(error.text, "PAGEWARP_MODE=full"));
}

Test(manuals, cover_each_setting)
{
    char help[4096];
    FILE *stream = fmemopen(help, sizeof help, "w");
    settings_print_help(stream);
    fclose(stream);
    for (const struct setting *setting = settings_table; setting->name; setting++) {
        cr_assert(strstr(help, setting->name) && strstr(help, setting->accepts));
        struct run search = run_shell("cd '" SOURCE_DIR "' && grep -q '^| `%s`' docs/settings.md "
                                      "&& grep -q '^.B PAGEWARP_%s$' man/pagewarp.7",
                                      setting->name, setting->name);
        cr_assert_eq(search.status, 0, "a manual lacks %s", setting->name);
        run_free(&search);
    }
}
