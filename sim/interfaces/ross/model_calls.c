/* A program's own definitions come before the preload's, so these pass the call on. */
#include "sim/interfaces/ross/model_calls.h"

#include "sim/interfaces/ross/border.h"

#include <dlfcn.h>
#include <stdlib.h>

static struct {
    __typeof__(pagewarp_at_commit) *at_commit;
    __typeof__(pagewarp_adopt) *adopt;
    __typeof__(pagewarp_shared_alloc) *shared_alloc;
} preloaded;

__attribute__((constructor(101))) static void find_preloaded(void)
{
    if (!library_is_loaded())
        return;
    preloaded.at_commit = dlsym(RTLD_NEXT, "pagewarp_at_commit");
    preloaded.adopt = dlsym(RTLD_NEXT, "pagewarp_adopt");
    preloaded.shared_alloc = dlsym(RTLD_NEXT, "pagewarp_shared_alloc");
}

void model_calls_never_defer(void)
{
    preloaded.at_commit = NULL;
}

void pagewarp_at_commit(void (*function)(const void *data), const void *data, size_t size)
{
    if (function == NULL || (data == NULL && size > 0)) {
        border_about_to_fail();
        border_enter_engine();
        message_fatal("pagewarp_at_commit was given NULL for its %s",
                      function != NULL ? "data" : "function");
    }
    if (preloaded.at_commit != NULL)
        preloaded.at_commit(function, data, size);
    else
        function(data);
}

void pagewarp_adopt(void *start, size_t size)
{
    if (preloaded.adopt != NULL)
        preloaded.adopt(start, size);
}

void *pagewarp_shared_alloc(size_t size)
{
    return preloaded.shared_alloc != NULL ? preloaded.shared_alloc(size) : calloc(1, size);
}
