/* The loader's functions. Speculative work may be left by a jump at any point of the program's own
 * code, so none of that runs under a lock of the loader. */
#include "preload/interpose.h"
#include "tracker/outsiders.h"

#include <dlfcn.h>
#include <link.h>
#include <stddef.h>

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

COLD static void *load_outside(const char *path, int flags)
{
    interpose_await_turn_for_all();
    PAUSED_BLOCK;
    void *handle = NEXT(dlopen)(path, flags);
    outsiders_find_openmp();
    context_prepare_for_exceptions();
    return handle;
}

/* Paused, so that what a library's constructors allocate lies outside the object. Only the jump
 * searches the caller's own run path. */
INTERPOSE(void *, dlopen, (const char *path, int flags))
{
    void *handle = context_is_inside() ? load_outside(path, flags) : NULL;
    return handle != NULL ? handle : REAL(dlopen)(path, flags);
}
