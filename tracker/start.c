/* Settings, and the library's start. */
#include "tracker/start.h"

#include "allocator/areas.h"
#include "base/watchers.h"
#include "pagewarp/outside.h"
#include "tracker/bypass.h"
#include "tracker/copier/background.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/object.h"
#include "tracker/signals.h"

#include <errno.h>
#include <pthread.h>
#include <stdlib.h>

enum { DEFAULT_MAX_OBJECTS = 4096 };

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool started;
static bool settings_loaded;
static struct settings_error bad_setting;

static bool load_settings(void)
{
    if (!settings_loaded) {
        settings_set_defaults(&library.settings);
        settings_loaded = settings_read_environment(&library.settings, &bad_setting);
    }
    return settings_loaded;
}

static int fail_on_setting(void)
{
    return library_fail(EINVAL, "%s", bad_setting.text);
}

static int set_locked(const char *name, const char *value)
{
    if (started)
        return library_fail(EBUSY, "PAGEWARP_%s cannot change once the library has started", name);
    if (!load_settings() || !settings_parse(&library.settings, name, value, &bad_setting))
        return fail_on_setting();
    return 0;
}

int pagewarp_set(const char *name, const char *value)
{
    pthread_mutex_lock(&start_lock);
    int result = set_locked(name, value);
    pthread_mutex_unlock(&start_lock);
    return result;
}

static int reserve_areas(size_t max_objects)
{
    size_t area_size = library.settings.area_size;
    if (areas.start != NULL || areas_reserve(max_objects, area_size))
        return 0;
    if (area_size == 0)
        return library_fail(ENOMEM,
                            "too little address space for %zu objects, even with "
                            "PAGEWARP_AREA_SIZE at %d KiB; raise ulimit -v",
                            max_objects, AREAS_MIN_BYTES >> 10);
    return library_fail(ENOMEM,
                        "too little address space for %zu objects of %zu bytes; lower "
                        "PAGEWARP_AREA_SIZE, set it to auto, or raise ulimit -v",
                        max_objects, area_size);
}

static const struct mode *chosen_mode(void)
{
    static const struct mode *const modes[] = {
        [MODE_AUTO] = &mode_auto,
        [MODE_BUDDY] = &mode_buddy,
        [MODE_PAGE] = &mode_page,
        [MODE_FULL] = &mode_full,
        [MODE_INSTRUMENTED] = &mode_instrumented,
        [MODE_BACKTRAIL] = &mode_backtrail,
    };
    return library.settings.copier == COPIER_OFF ? modes[library.settings.mode]
                                                 : &mode_full_in_background;
}

static int start_locked(size_t max_objects)
{
    if (started)
        return library_fail(EBUSY, "the library has already started");
    if (max_objects == 0 || max_objects > UINT32_MAX)
        return library_fail(EINVAL, "cannot start with room for %zu objects", max_objects);
    if (!load_settings() || !settings_check_combination(&library.settings, &bad_setting))
        return fail_on_setting();
    message_set_level(library.settings.log);
    if (watchers_include_valgrind() && !bypass_malloc_is_ours())
        return library_fail(ENOTSUP, "Valgrind has replaced malloc; give it "
                                     "--soname-synonyms=somalloc=none, and set PAGEWARP_MODE=full");
    if (pagewarp_why_malloc_is_bypassed() != NULL)
        return library_fail(ENOTSUP, "%s", pagewarp_why_malloc_is_bypassed());
    if (!bypass_malloc_is_ours())
        return library_fail(ENOTSUP, "another library's malloc comes first; put libpagewarp.so at "
                                     "the front of LD_PRELOAD");

    if (reserve_areas(max_objects) != 0)
        return -1;
    if (library.objects == NULL && !object_create_table())
        return library_fail(ENOMEM, "out of memory for a table of %zu objects", max_objects);
    if (!signals_install())
        return library_fail(ENOTSUP, "cannot catch SIGSEGV");
    const struct mode *mode = chosen_mode();
    if (mode->start != NULL && mode->start() != 0)
        return -1;
    library.mode = mode;
    started = true;
    return 0;
}

int pagewarp_start(size_t max_objects)
{
    pthread_mutex_lock(&start_lock);
    int result = start_locked(max_objects);
    pthread_mutex_unlock(&start_lock);
    return result;
}

bool start_if_needed(void)
{
    return started || pagewarp_start(DEFAULT_MAX_OBJECTS) == 0 || errno == EBUSY;
}

void pagewarp_get_mode_traits(struct pagewarp_mode_traits *result, size_t size)
{
    struct pagewarp_mode_traits traits = {library.mode != NULL && library.mode->saves_each_step};
    counters_copy_out(result, size, &traits, sizeof traits);
}
