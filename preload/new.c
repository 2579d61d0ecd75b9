/* C++'s new and delete, under their mangled names. An allocator that the program links has its own,
 * which would bypass malloc. The C++ runtime is referenced weakly, as only a C++ program calls
 * these. */
#include "preload/interpose.h"

#include <malloc.h>
#include <stdlib.h>

typedef void new_handler(void);
extern new_handler *get_new_handler(void) __asm__("_ZSt15get_new_handlerv") __attribute__((weak));
extern void throw_bad_alloc(void) __asm__("_ZSt17__throw_bad_allocv") __attribute__((weak));

static void *attempt(size_t size, size_t alignment)
{
    return alignment == 0 ? malloc(size) : memalign(alignment, size);
}

COLD static void *retry_or_throw(size_t size, size_t alignment)
{
    for (;;) {
        new_handler *handler = get_new_handler == NULL ? NULL : get_new_handler();
        if (handler == NULL)
            break;
        /* A handler's job is to change what all objects share. */
        interpose_await_turn();
        handler();
        void *chunk = attempt(size, alignment);
        if (chunk != NULL)
            return chunk;
    }
    if (throw_bad_alloc != NULL)
        throw_bad_alloc();
    abort();
}

ALWAYS_INLINE void *allocate(size_t size, size_t alignment)
{
    malloc_on_behalf_of = __builtin_return_address(0);
    void *chunk = attempt(size, alignment);
    return LIKELY(chunk != NULL) ? chunk : retry_or_throw(size, alignment);
}

INTERPOSE(void *, _Znwm, (size_t size))
{
    return allocate(size, 0);
}

INTERPOSE(void *, _ZnwmSt11align_val_t, (size_t size, size_t alignment))
{
    return allocate(size, alignment);
}

INTERPOSE(void, _ZdlPv, (void *chunk))
{
    free(chunk);
}

INTERPOSE(void, _ZdlPvSt11align_val_t, (void *chunk, size_t alignment))
{
    (void)alignment;
    free(chunk);
}

/* The standard defines all other forms by the four above, which a program may replace. */
#define NEW_ARRAY(name, parameters, call)                                                          \
    INTERPOSE(void *, name, parameters)                                                            \
    {                                                                                              \
        return call;                                                                               \
    }
#define DELETE(name, parameters, call)                                                             \
    INTERPOSE(void, name, parameters)                                                              \
    {                                                                                              \
        call;                                                                                      \
    }
#define UNUSED __attribute__((unused))
#define NOTHROW const void *tag UNUSED

/* clang-format off */
NEW_ARRAY(_Znam, (size_t size), interposed__Znwm(size))
NEW_ARRAY(_ZnamSt11align_val_t, (size_t size, size_t alignment),
          interposed__ZnwmSt11align_val_t(size, alignment))
DELETE(_ZdlPvm, (void *chunk, size_t size UNUSED), interposed__ZdlPv(chunk))
DELETE(_ZdlPvRKSt9nothrow_t, (void *chunk, NOTHROW), interposed__ZdlPv(chunk))
DELETE(_ZdaPv, (void *chunk), interposed__ZdlPv(chunk))
DELETE(_ZdaPvm, (void *chunk, size_t size UNUSED), interposed__ZdaPv(chunk))
DELETE(_ZdaPvRKSt9nothrow_t, (void *chunk, NOTHROW), interposed__ZdaPv(chunk))
DELETE(_ZdlPvmSt11align_val_t, (void *chunk, size_t size UNUSED, size_t alignment),
       interposed__ZdlPvSt11align_val_t(chunk, alignment))
DELETE(_ZdlPvSt11align_val_tRKSt9nothrow_t, (void *chunk, size_t alignment, NOTHROW),
       interposed__ZdlPvSt11align_val_t(chunk, alignment))
DELETE(_ZdaPvSt11align_val_t, (void *chunk, size_t alignment),
       interposed__ZdlPvSt11align_val_t(chunk, alignment))
DELETE(_ZdaPvmSt11align_val_t, (void *chunk, size_t size UNUSED, size_t alignment),
       interposed__ZdaPvSt11align_val_t(chunk, alignment))
DELETE(_ZdaPvSt11align_val_tRKSt9nothrow_t, (void *chunk, size_t alignment, NOTHROW),
       interposed__ZdaPvSt11align_val_t(chunk, alignment))
/* clang-format on */

/* The nothrow forms must catch what a handler throws, which C cannot. The C++ runtime's own do
 * that around the forms above, so they are used, past such an allocator's. */
#define NEW_NOTHROW(name, parameters, arguments, alignment)                                        \
    INTERPOSE(void *, name, parameters)                                                            \
    {                                                                                              \
        void *(*runtimes)parameters = FROM_CXX_RUNTIME(#name);                                     \
        return runtimes != NULL ? runtimes arguments : attempt(size, alignment);                   \
    }
#define FROM_CXX_RUNTIME(symbol)                                                                   \
    ({                                                                                             \
        static void *_Atomic found;                                                                \
        if (found == NULL)                                                                         \
            found = interpose_find_in_cxx_runtime(symbol);                                         \
        (void *)found;                                                                             \
    })

/* clang-format off */
NEW_NOTHROW(_ZnwmRKSt9nothrow_t, (size_t size, const void *tag), (size, tag), 0)
NEW_NOTHROW(_ZnamRKSt9nothrow_t, (size_t size, const void *tag), (size, tag), 0)
NEW_NOTHROW(_ZnwmSt11align_val_tRKSt9nothrow_t, (size_t size, size_t alignment, const void *tag),
            (size, alignment, tag), alignment)
NEW_NOTHROW(_ZnamSt11align_val_tRKSt9nothrow_t, (size_t size, size_t alignment, const void *tag),
            (size, alignment, tag), alignment)
/* clang-format on */
