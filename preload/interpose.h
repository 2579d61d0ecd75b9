/* Standing in front of a function of the C or C++ library, and reaching the one behind. */
#pragma once

#include "preload/malloc_callers.h"
#include "tracker/commit_calls.h"
#include "tracker/context.h"

#include <stdatomic.h>

struct next_function {
    void *_Atomic address;
    const char *name;
};

/* Ends the process if no library defines the function. */
void *interpose_resolve(struct next_function *function);

/* Looks past every library that comes before libstdc++ or libc++. NULL if neither is loaded. */
void *interpose_find_in_cxx_runtime(const char *symbol);

/* Whether the address is that of a variable with static storage. Slow. */
bool interpose_is_global(const void *address);

/* Larger output waits for its turn instead of being held back, which needs no copy. */
#define INTERPOSE_MOST_HELD (16 * MIB)

/* The definition that ours hides. The section lets start-up resolve them all. */
#define NEXT_NAMED(type, symbol)                                                                   \
    ({                                                                                             \
        static struct next_function next                                                           \
            __attribute__((section("next_functions"), used, aligned(16))) = {NULL, symbol};        \
        void *next_address = atomic_load_explicit(&next.address, memory_order_relaxed);            \
        (__typeof__(type) *)(LIKELY(next_address) ? next_address : interpose_resolve(&next));      \
    })
#define NEXT(function) NEXT_NAMED(function, #function)

/* Exports a function under a name of its own, as headers turn many into macros or other symbols. */
#define INTERPOSE(type, name, parameters)                                                          \
    EXPORT type interposed_##name parameters __asm__(#name);                                       \
    type interposed_##name parameters
#define REAL(name) NEXT_NAMED(interposed_##name, #name)

/* Starts a va_list that ends with the block. */
#define VARIADIC(values, last)                                                                     \
    va_list values __attribute__((cleanup(interpose_end_variadic)));                               \
    va_start(values, last)

static inline void interpose_end_variadic(__builtin_va_list *values)
{
    __builtin_va_end(*values);
}

/* Pauses until the block ends, also by an exception. */
#define PAUSED_BLOCK                                                                               \
    __attribute__((cleanup(interpose_end_pause), unused)) char paused = (context_pause(), 0)

static inline void interpose_end_pause(const char *unused)
{
    (void)unused;
    context_resume();
}

/* Until the block ends, and if the condition holds, what the C library allocates is the model's. */
#define MODEL_OWNS_BLOCK(condition)                                                                \
    __attribute__((cleanup(interpose_end_ownership), unused)) unsigned outer_ownership =           \
        (malloc_for_model += (condition)) - (condition)

static inline void interpose_end_ownership(const unsigned *outer)
{
    malloc_for_model = *outer;
}

/* Returns once the running work is certain, or where nothing can be undone anyway. Certain work
 * calls it only where speculative work would: an engine that hears of it often stops speculating.
 */
static inline void interpose_await_turn(void)
{
    if (context_is_inside())
        context_irrevocable(PAGEWARP_IRREVOCABLE_CALL);
}

/* The same, before a change that every object can notice. */
static inline void interpose_await_turn_for_all(void)
{
    if (context_is_inside())
        context_irrevocable(PAGEWARP_IRREVOCABLE_FOR_ALL);
    else
        commit_calls_will_change_all();
}

static inline bool interpose_is_own_memory(const void *address)
{
    return context.heap != NULL && heap_contains(context.heap, address);
}

static inline void interpose_await_turn_unless_own(long address)
{
    if (!interpose_is_own_memory((void *)address))
        interpose_await_turn();
}
