/* Finds the functions that ours hide. */
#include "preload/interpose.h"

#include "allocator/areas.h"

#include <dlfcn.h>
#include <errno.h>

extern struct next_function __start_next_functions[] __attribute__((visibility("hidden")));
extern struct next_function __stop_next_functions[] __attribute__((visibility("hidden")));

void *interpose_find_in_cxx_runtime(const char *symbol)
{
    PAUSED_BLOCK;
    void *runtime = dlopen("libstdc++.so.6", RTLD_LAZY | RTLD_NOLOAD);
    return runtime == NULL ? NULL : dlsym(runtime, symbol);
}

bool interpose_is_global(const void *address)
{
    PAUSED_BLOCK;
    Dl_info module;
    return !areas_contain(address) && dladdr(address, &module) != 0;
}

void *interpose_resolve(struct next_function *function)
{
    int saved_errno = errno;
    PAUSED_BLOCK;
    function->address = dlsym(RTLD_NEXT, function->name);
    if (function->address == NULL)
        function->address = interpose_find_in_cxx_runtime(function->name);
    if (function->address == NULL)
        message_fatal("no library defines %s", function->name);
    errno = saved_errno;
    return function->address;
}

/* Later, dlsym would be unsafe in a signal handler and would free the text of dlerror. */
__attribute__((constructor)) static void resolve_all(void)
{
    int saved_errno = errno;
    for (struct next_function *next = __start_next_functions; next < __stop_next_functions; next++)
        next->address = dlsym(RTLD_NEXT, next->name);
    (void)dlerror();
    errno = saved_errno;
}
