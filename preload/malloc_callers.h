/* Who asks for memory, which decides the heap that it comes from. */
#pragma once

#include "base/compiler.h"
#include "tracker/commons/modules.h"

#include <stdbool.h>

/* What the C library allocates is its own and lies outside the object, except while this is not
 * zero. Raise it around a call whose result the model owns. */
extern THREAD_LOCAL unsigned malloc_for_model;

/* Who has called the function that is about to call malloc or memalign. That call clears it. */
extern THREAD_LOCAL const void *malloc_on_behalf_of;

/* Whether what this code allocates or maps outside an object belongs to the commons. */
bool malloc_caller_uses_commons(const void *caller);

/* True for code of Pagewarp's two libraries, or of jemalloc. */
static inline bool malloc_caller_is_ours(const void *return_address)
{
    return module_holds(MODULE_SELF, return_address) ||
           module_holds(MODULE_ENGINE, return_address) ||
           module_holds(MODULE_JEMALLOC, return_address);
}

/* True for code of the C library or the loader. */
static inline bool malloc_caller_is_libc(const void *return_address)
{
    return module_holds(MODULE_LIBC, return_address) || module_holds(MODULE_LOADER, return_address);
}

ALWAYS_INLINE bool malloc_caller_is_never_rolled_back(const void *caller)
{
    return (malloc_caller_is_libc(caller) && malloc_for_model == 0) ||
           (UNLIKELY(atomic_load_explicit(&modules_any_exempt, memory_order_relaxed)) &&
            modules_is_exempted(caller));
}

bool malloc_caller_is_jemalloc(const void *return_address);
