/* Finds the functions that ours hide. */
#include "preload/interpose.h"

#include "allocator/areas.h"
#include "base/loaded_code.h"
#include "preload/sanitizers.h"

#include <dlfcn.h>
#include <errno.h>
#include <string.h>

extern struct next_function __start_next_functions[] __attribute__((visibility("hidden")));
extern struct next_function __stop_next_functions[] __attribute__((visibility("hidden")));

static bool has_started;

void *interpose_find_in_cxx_runtime(const char *symbol)
{
    PAUSED_BLOCK;
    bool is_llvms = strstr(symbol, "St3__1") != NULL;
    void *runtime = is_llvms ? NULL : dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD);
    if (runtime == NULL)
        runtime = dlopen("libc++.so.1", RTLD_LAZY | RTLD_NOLOAD);
    return runtime == NULL ? NULL : dlsym(runtime, symbol);
}

bool interpose_is_global(const void *address)
{
    PAUSED_BLOCK;
    Dl_info module;
    return !areas_contain(address) && dladdr(address, &module) != 0;
}

/* Before glibc 2.36 dlsym gives a symbol's oldest version, and before 2.34 it calls calloc, whose
 * start-up needs the functions that are being looked up. So it is asked only for the rest. */
static void *find_at_start(const char *name)
{
    static bool has_looked_for_sanitizers;
    if (!has_looked_for_sanitizers) {
        has_looked_for_sanitizers = true;
        sanitizers_refuse();
    }
    const struct link_map *library = _r_debug.r_map;
    while (library != NULL && library->l_ld != _DYNAMIC)
        library = library->l_next;
    while (library != NULL && (library = library->l_next) != NULL) {
        struct elf_dynamic module = {library->l_addr, library->l_ld};
        const ElfW(Sym) *symbol = elf_dynamic_definition(module, name);
        if (symbol != NULL && ELF64_ST_TYPE(symbol->st_info) == STT_FUNC)
            return (void *)(module.base + symbol->st_value);
        if (symbol != NULL || elf_dynamic_table(module, DT_GNU_HASH) == NULL)
            break;
        if (library->l_next == NULL)
            return NULL;
    }
    return dlsym(RTLD_NEXT, name);
}

/* For a plug-in that has a C++ runtime built in. */
static bool take_definition(const struct loaded_code *code, void *argument)
{
    struct next_function *function = argument;
    const ElfW(Sym) *symbol = elf_dynamic_definition(code->dynamic, function->name);
    if (symbol != NULL && code->dynamic.entries != _DYNAMIC)
        function->address = (void *)(code->dynamic.base + symbol->st_value);
    return function->address != NULL;
}

void *interpose_resolve(struct next_function *function)
{
    int saved_errno = errno;
    PAUSED_BLOCK;
    const char *name = function->name;
    function->address = has_started ? dlsym(RTLD_NEXT, name) : find_at_start(name);
    if (function->address == NULL)
        function->address = interpose_find_in_cxx_runtime(name);
    if (function->address == NULL)
        (void)loaded_code_find(take_definition, function);
    if (function->address == NULL)
        message_fatal("no library defines %s", name);
    errno = saved_errno;
    return function->address;
}

/* Later, dlsym would be unsafe in a signal handler and would free the text of dlerror. */
__attribute__((constructor)) static void resolve_all(void)
{
    int saved_errno = errno;
    for (struct next_function *next = __start_next_functions; next < __stop_next_functions; next++)
        next->address = find_at_start(next->name);
    has_started = true;
    (void)dlerror();
    errno = saved_errno;
}
