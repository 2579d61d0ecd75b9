/* Settings, start-up and the last error. */
#include "tracker/library.h"

#include "allocator/areas.h"
#include "tracker/context.h"
#include "tracker/copier/background.h"
#include "tracker/signals.h"

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdarg.h>
#include <stdlib.h>

enum { DEFAULT_MAX_OBJECTS = 4096 };

struct library library;

static pthread_mutex_t start_lock = PTHREAD_MUTEX_INITIALIZER;
static atomic_bool started;
static bool settings_loaded;
static THREAD_LOCAL struct settings_error last_error;

const char *pagewarp_version(void)
{
    return PAGEWARP_VERSION;
}

const char *pagewarp_error(void)
{
    return last_error.text;
}

int library_fail(int error, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    (void)vsnprintf(last_error.text, sizeof last_error.text, format, values);
    va_end(values);
    errno = error;
    return -1;
}

static bool load_settings(void)
{
    if (!settings_loaded) {
        settings_set_defaults(&library.settings);
        settings_loaded = settings_read_environment(&library.settings, &last_error);
    }
    return settings_loaded;
}

static int fail_on_setting(void)
{
    errno = EINVAL;
    return -1;
}

static int set_locked(const char *name, const char *value)
{
    if (started)
        return library_fail(EBUSY, "PAGEWARP_%s cannot change once the library has started", name);
    if (!load_settings() || !settings_parse(&library.settings, name, value, &last_error))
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

/* Tried rather than looked up, since another library may rightly pass malloc on to ours. */
static bool malloc_is_ours(void)
{
    static char memory[AREAS_MIN_BYTES] __attribute__((aligned(4096)));
    void *(*allocate)(size_t) = (void *(*)(size_t))dlsym(RTLD_DEFAULT, "malloc");
    pagewarp_object probe = {0};
    heap_init(&probe.heap, memory, sizeof memory, 0);
    struct thread_context saved = context;
    context.heap = &probe.heap;
    context.object = &probe;
    void *chunk = allocate(1);
    bool is_ours = heap_contains(&probe.heap, chunk);
    if (is_ours)
        heap_truncate(&probe.heap, 0, 0);
    context = saved;
    return is_ours;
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

static int start_locked(size_t max_objects)
{
    if (started)
        return library_fail(EBUSY, "the library has already started");
    if (max_objects == 0 || max_objects > UINT32_MAX)
        return library_fail(EINVAL, "cannot start with room for %zu objects", max_objects);
    if (!load_settings() || !settings_check_combination(&library.settings, &last_error))
        return fail_on_setting();
    message_set_level(library.settings.log);
    if (!malloc_is_ours())
        return library_fail(ENOTSUP, "another library's malloc comes first; put libpagewarp.so at "
                                     "the front of LD_PRELOAD");

    const struct mode *mode = library.settings.copier == COPIER_OFF
                                  ? mode_for(library.settings.mode)
                                  : &mode_full_in_background;
    if (mode == NULL)
        return library_fail(EINVAL, "this build lacks the chosen PAGEWARP_MODE");
    if (reserve_areas(max_objects) != 0)
        return -1;
    if (library.objects == NULL)
        library.objects = calloc(areas.count, sizeof *library.objects);
    if (library.objects == NULL)
        return library_fail(ENOMEM, "out of memory for a table of %zu objects", max_objects);
    if (!signals_install())
        return library_fail(ENOTSUP, "cannot catch SIGSEGV");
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

bool library_ensure_started(void)
{
    return started || pagewarp_start(DEFAULT_MAX_OBJECTS) == 0 || errno == EBUSY;
}
