/* The loader's functions. Speculative work may be left by a jump at any point of the program's own
 * code, so none of that runs under a lock of the loader. */
#include "base/loaded_code.h"
#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/interpose.h"
#include "tracker/bypass.h"
#include "tracker/outsiders.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <libgen.h>
#include <link.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

/* Enough for most programs, and little enough for a process's stack. */
enum { MODULES_AT_ONCE = 16 };

typedef int module_visitor(struct dl_phdr_info *module, size_t size, void *argument);

struct batch {
    size_t to_skip;
    size_t count;
    struct dl_phdr_info modules[MODULES_AT_ONCE];
};

static int copy_module(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct batch *batch = argument;
    if (batch->to_skip > 0)
        batch->to_skip--;
    else
        batch->modules[batch->count++] = *module;
    return batch->count == MODULES_AT_ONCE;
}

/* Nothing is unloaded meanwhile, since dlclose waits for its turn. Unwinders count on the lock to
 * guard their cache of modules, and leave the cache alone if the size ends before dlpi_adds. */
static int visit_unlocked(__typeof__(dl_iterate_phdr) *real, module_visitor *visit, void *argument)
{
    struct batch batch;
    for (size_t done = 0;; done += MODULES_AT_ONCE) {
        batch.to_skip = done;
        batch.count = 0;
        context_pause();
        real(copy_module, &batch);
        context_resume();
        for (size_t index = 0; index < batch.count; index++) {
            int result =
                visit(&batch.modules[index], offsetof(struct dl_phdr_info, dlpi_adds), argument);
            if (result != 0)
                return result;
        }
        if (batch.count < MODULES_AT_ONCE)
            return 0;
    }
}

INTERPOSE(int, dl_iterate_phdr, (module_visitor * visit, void *argument))
{
    return context_is_speculative() ? visit_unlocked(REAL(dl_iterate_phdr), visit, argument)
                                    : REAL(dl_iterate_phdr)(visit, argument);
}

/* ---- Loading ---- */

/* The loader searches the run path of whoever calls dlopen. Since a wrapper that does anything
 * afterwards would be that caller, it has to search for itself. */

/* The caller frees it. NULL if the address lies in no module. */
static Dl_serinfo *search_path_at(const void *code)
{
    Dl_info info;
    void *module;
    Dl_serinfo size;
    if (dladdr1(code, &info, &module, RTLD_DL_LINKMAP) == 0 ||
        dlinfo(module, RTLD_DI_SERINFOSIZE, &size) != 0)
        return NULL;
    Dl_serinfo *path = malloc(MAX_OF(size.dls_size, sizeof size));
    if (path != NULL) {
        *path = size;
        (void)dlinfo(module, RTLD_DI_SERINFO, path);
    }
    return path;
}

/* How many folders come before those that every caller searches. The loader's cache lies between.
 */
static unsigned count_own_folders(const Dl_serinfo *callers, const Dl_serinfo *common)
{
    const Dl_serpath *own = callers->dls_serpath;
    const Dl_serpath *shared = common->dls_serpath;
    unsigned count = callers->dls_cnt;
    for (unsigned left = common->dls_cnt; count > 0 && left > 0; count--, left--)
        if (strcmp(own[count - 1].dls_name, shared[left - 1].dls_name) != 0)
            break;
    return count;
}

/* The caller frees it. NULL if the name needs no run path. */
static char *find_in_run_path(const char *name, const void *caller)
{
    Dl_serinfo *callers = search_path_at(caller);
    Dl_serinfo *common = search_path_at(gnu_get_libc_version());
    unsigned count = callers != NULL && common != NULL ? count_own_folders(callers, common) : 0;
    char *path = NULL;
    for (unsigned index = 0; path == NULL && index < count; index++) {
        const Dl_serpath *folders = callers->dls_serpath;
        if (asprintf(&path, "%s/%s", folders[index].dls_name, name) < 0) {
            path = NULL;
        } else if (access(path, R_OK) != 0) {
            free(path);
            path = NULL;
        }
    }
    free(common);
    free(callers);
    return path;
}

/* The caller frees it. NULL unless the name starts with the folder of the caller's module. */
static char *expand_origin(const char *name, const void *caller)
{
    static const char *const spellings[] = {"$ORIGIN/", "${ORIGIN}/"};
    for (size_t index = 0; index < COUNT_OF(spellings); index++) {
        size_t length = strlen(spellings[index]);
        struct link_map *module;
        if (strncmp(name, spellings[index], length) != 0 ||
            dladdr1(caller, &(Dl_info){0}, (void **)&module, RTLD_DL_LINKMAP) == 0)
            continue;
        char *file =
            module->l_name[0] != '\0' ? strdup(module->l_name) : realpath("/proc/self/exe", NULL);
        char *path;
        bool has_worked =
            file != NULL && asprintf(&path, "%s/%s", dirname(file), name + length) >= 0;
        free(file);
        return has_worked ? path : NULL;
    }
    return NULL;
}

/* Paused, so that what the library's constructors allocate lies outside the object. */
COLD static void *load_outside(const char *name, int flags, const void *caller)
{
    PAUSED_BLOCK;
    char *path = name == NULL                ? NULL
                 : strchr(name, '/') != NULL ? expand_origin(name, caller)
                                             : find_in_run_path(name, caller);
    void *handle = path != NULL ? NEXT(dlopen)(name, flags | RTLD_NOLOAD) : NULL;
    if (handle == NULL)
        handle = NEXT(dlopen)(path != NULL ? path : name, flags);
    free(path);
    outsiders_find_openmp();
    context_prepare_for_exceptions();
    return handle;
}

static void tell_engine_of_bypass(void)
{
    if (pagewarp_why_calls_are_bypassed() != NULL)
        outsiders_will_work();
}

/* A library that is bound deeply looks in the C library before it looks here. It would call glibc's
 * free on memory from our malloc, such as a result of strdup, and the program ours on glibc's. So
 * the C library's table of symbols is made to point here, for all that this library never calls. */
static void redirect_malloc_of_libc(void)
{
    static const char *const names[] = {
        "aligned_alloc", "calloc",         "free",    "malloc",  "malloc_usable_size",
        "memalign",      "posix_memalign", "pvalloc", "realloc", "valloc"};
    struct elf_dynamic libc = loaded_code_at(gnu_get_libc_version()).dynamic;
    struct elf_dynamic self = loaded_code_at(names).dynamic;
    for (size_t index = 0; index < COUNT_OF(names); index++) {
        const ElfW(Sym) *theirs = elf_dynamic_definition(libc, names[index]);
        const ElfW(Sym) *ours = elf_dynamic_definition(self, names[index]);
        ElfW(Addr) value = self.base + ours->st_value - libc.base;
        if (theirs != NULL && !system_overwrite(&theirs->st_value, &value, sizeof value))
            message_error(
                "a library that is loaded with RTLD_DEEPBIND keeps glibc's %s, and may crash: %s",
                names[index], strerror(errno));
    }
}

COLD static void prepare_deep_binding(const char *name)
{
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    PAUSED_BLOCK;
    bypass_note_library(name, "RTLD_DEEPBIND");
    if (!bypass_has_malloc_in_front() && bypass_malloc_behind() == NULL)
        (void)pthread_once(&once, redirect_malloc_of_libc);
}

/* A failure is repeated by a jump, which leaves the loader's own words for dlerror. */
INTERPOSE(void *, dlopen, (const char *name, int flags))
{
    interpose_await_turn_for_all();
    if (name != NULL && (flags & (RTLD_DEEPBIND | RTLD_NOLOAD)) == RTLD_DEEPBIND)
        prepare_deep_binding(name);
    void *handle =
        context_is_inside() ? load_outside(name, flags, __builtin_return_address(0)) : NULL;
    tell_engine_of_bypass();
    return handle != NULL ? handle : REAL(dlopen)(name, flags);
}

/* Another namespace has a C library of its own. */
INTERPOSE(void *, dlmopen, (Lmid_t space, const char *name, int flags))
{
    interpose_await_turn_for_all();
    if (space == LM_ID_BASE && name != NULL && (flags & RTLD_DEEPBIND))
        prepare_deep_binding(name);
    else if (space != LM_ID_BASE && name != NULL)
        bypass_note_library(name, "dlmopen");
    tell_engine_of_bypass();
    return REAL(dlmopen)(space, name, flags);
}
