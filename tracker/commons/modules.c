/* Knows each exempt module by an address in it, or by its entry in LD_PRELOAD. */
#include "tracker/commons/modules.h"

#include "base/compiler.h"
#include "base/machine.h"
#include "base/ranges.h"
#include "base/watchers.h"

#include <dlfcn.h>
#include <errno.h>
#include <gnu/libc-version.h>
#include <jemalloc/jemalloc.h>
#include <link.h>
#include <math.h>
#include <pthread.h>
#include <sigsegv.h>
#include <stdlib.h>
#include <string.h>
#include <unwind.h>

enum { MOST_EXEMPTED = 32 };

extern EXPORT const char pagewarp_engine __attribute__((weak));

/* From the linker, where jemalloc is a part of this library; see mk/libraries.mk. */
extern const char __start_jemalloc_code[] __attribute__((weak, visibility("hidden")));
extern const char __stop_jemalloc_code[] __attribute__((weak, visibility("hidden")));

struct module_range modules_known[MODULES_KNOWN];
atomic_bool modules_any_exempt;

static struct module_range exempted[MOST_EXEMPTED];
static size_t exempted_count;

static struct module_range range_of(const struct dl_phdr_info *module)
{
    uintptr_t low = UINTPTR_MAX;
    uintptr_t high = 0;
    for (size_t index = 0; index < module->dlpi_phnum; index++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[index];
        if (segment->p_type == PT_LOAD) {
            low = MIN_OF(low, segment->p_vaddr);
            high = MAX_OF(high, segment->p_vaddr + segment->p_memsz);
        }
    }
    return (struct module_range){module->dlpi_addr + low, high - low};
}

static int widen_to_library(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    struct module_range *range = argument;
    bool is_found =
        module->dlpi_name[0] != '\0' && module_range_holds(range_of(module), (void *)range->start);
    if (is_found)
        *range = range_of(module);
    return is_found;
}

/* Empty if the address lies in no library. */
static struct module_range library_holding(const void *address)
{
    struct module_range range = {(uintptr_t)address, 0};
    dl_iterate_phdr(widen_to_library, &range);
    return range;
}

/* Before glibc 2.34, some of the C library lies in files of its own. */
static void exempt_if_apart_from_libc(const void *function)
{
    if (library_holding(function).size != 0 && !module_holds(MODULE_LIBC, function))
        (void)pagewarp_exempt_library(function);
}

__attribute__((constructor)) void modules_find_known(void)
{
    modules_known[MODULE_LIBC] = library_holding(gnu_get_libc_version());
    modules_known[MODULE_LOADER] = library_holding((void *)_r_debug.r_ldbase);
    modules_known[MODULE_JEMALLOC] =
        __start_jemalloc_code == NULL ? library_holding((void *)mallctl)
                                      : (struct module_range){(uintptr_t)__start_jemalloc_code,
                                                              (uintptr_t)__stop_jemalloc_code -
                                                                  (uintptr_t)__start_jemalloc_code};
    modules_known[MODULE_MATH] = library_holding((void *)lgamma);
    modules_known[MODULE_UNWINDER] = library_holding((void *)_Unwind_Resume);
    modules_known[MODULE_SIGSEGV] = library_holding((void *)sigsegv_install_handler);
    modules_known[MODULE_ENGINE] = library_holding(&pagewarp_engine);
    modules_known[MODULE_SELF] = library_holding(modules_known);
    exempt_if_apart_from_libc((void *)dlinfo);
    exempt_if_apart_from_libc((void *)pthread_mutexattr_getrobust);
}

bool modules_engine_is_linked(void)
{
    return &pagewarp_engine != NULL;
}

bool modules_is_exempted(const void *code)
{
    for (size_t index = 0; index < exempted_count; index++)
        if (module_range_holds(exempted[index], code))
            return true;
    return false;
}

int pagewarp_exempt_library(const void *code)
{
    if (modules_is_exempted(code))
        return 0;
    if (exempted_count == MOST_EXEMPTED) {
        errno = ENOSPC;
        return -1;
    }
    exempted[exempted_count++] = library_holding(code);
    modules_any_exempt = true;
    return 0;
}

/* A preloaded library is a tool, such as a profiler, and the engine's own calls go through it. */
static bool is_preloaded(const char *path)
{
    const char *slash = strrchr(path, '/');
    const char *file = slash == NULL ? path : slash + 1;
    const char *entry = getenv("LD_PRELOAD");
    for (size_t length; entry != NULL && *entry != '\0';
         entry += length + (entry[length] != '\0')) {
        length = strcspn(entry, ": ");
        const char *name = memchr(entry, '/', length) != NULL ? path : file;
        if (length > 0 && strlen(name) == length && strncmp(entry, name, length) == 0)
            return true;
    }
    return false;
}

static bool belongs(const struct dl_phdr_info *module)
{
    const void *start = (void *)range_of(module).start;
    if (module_range_holds(range_of(module), watchers_find_sanitizer()))
        return false;
    for (size_t index = 0; index < MODULES_KNOWN; index++)
        if (module_range_holds(modules_known[index], start))
            return false;
    return !modules_is_exempted(start) && !is_preloaded(module->dlpi_name);
}

static int holds_and_is_exempt(struct dl_phdr_info *module, size_t size, void *code)
{
    (void)size;
    return module_range_holds(range_of(module), code) && !belongs(module);
}

bool pagewarp_is_exempt(const void *code)
{
    return dl_iterate_phdr(holds_and_is_exempt, (void *)code) != 0;
}

struct data_walk {
    pagewarp_visitor *visit;
    void *argument;
};

static int visit_module(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    const struct data_walk *walk = argument;
    if (!belongs(module))
        return 0;
    uintptr_t page = machine_page_bytes();
    uintptr_t read_only_end = 0;
    const ElfW(Phdr) *segments = module->dlpi_phdr;
    for (const ElfW(Phdr) *each = segments; each < segments + module->dlpi_phnum; each++)
        if (each->p_type == PT_GNU_RELRO)
            read_only_end = (each->p_vaddr + each->p_memsz) & -page;
    for (const ElfW(Phdr) *each = segments; each < segments + module->dlpi_phnum; each++) {
        uintptr_t start = MAX_OF(each->p_vaddr & -page, read_only_end);
        uintptr_t end = round_up(each->p_vaddr + each->p_memsz, page);
        if (each->p_type == PT_LOAD && (each->p_flags & (PF_W | PF_X)) == PF_W && start < end)
            walk->visit((void *)(module->dlpi_addr + start), end - start, walk->argument);
    }
    return 0;
}

void modules_visit_data(pagewarp_visitor *visit, void *argument)
{
    dl_iterate_phdr(visit_module, &(struct data_walk){visit, argument});
}

static int visit_if_exempt(struct dl_phdr_info *module, size_t size, void *argument)
{
    (void)size;
    const struct data_walk *walk = argument;
    struct range pages = range_of_pages((void *)range_of(module).start, range_of(module).size);
    if (!belongs(module))
        walk->visit(pages.start, range_bytes(&pages), walk->argument);
    return 0;
}

void modules_visit_exempt(pagewarp_visitor *visit, void *argument)
{
    dl_iterate_phdr(visit_if_exempt, &(struct data_walk){visit, argument});
}
