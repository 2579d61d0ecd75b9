/* The functions that the compiler calls before each store. They are linked into the model, so that
 * each is a direct call, and a model that calls none of them does not claim to have hooks. */
#include "sim/techniques/hooks/hook_table.h"
#include "sim/techniques/hooks/imports.h"

__thread struct pagewarp_window pagewarp_hook_window;

static struct pagewarp_window *window(void)
{
    return &pagewarp_hook_window;
}

/* See pagewarp-complex.h. */
extern char pagewarp_hooks_miss_complex __attribute__((weak, visibility("default")));

static const char *prepare(void)
{
    if (&pagewarp_hooks_miss_complex != NULL)
        return "gcc leaves them out for complex numbers, which this program uses; build it with "
               "clang or, if its state holds none, with -DPAGEWARP_NO_COMPLEX_STATE";
    return pagewarp_hook_imports();
}

struct pagewarp_hooks pagewarp_store_hooks = {
    .version = PAGEWARP_HOOKS_VERSION, .window = window, .prepare = prepare};

void pagewarp_hook_store(void *start, size_t size)
{
    if (is_in_some_object(start))
        pagewarp_store_hooks.before_store(start, size);
}

/* gcc checks the source of a few built-in copies, and then drops the check of a later store to the
 * same place. So a checked load from the current object counts as a store. */
static void before_load(void *start, size_t size)
{
    if (is_in_some_object(start))
        pagewarp_store_hooks.before_checked_load(start, size);
}

/* NOLINTBEGIN(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp): the compiler's names */

/* Programs do store through misaligned pointers, so no alignment is assumed. */
#define HOOKS_OF_SIZE(size)                                                                        \
    void __asan_store##size##_noabort(void *start)                                                 \
    {                                                                                              \
        pagewarp_hook_small_store(start, size, 1);                                                 \
    }                                                                                              \
    void __asan_load##size##_noabort(void *start)                                                  \
    {                                                                                              \
        before_load(start, size);                                                                  \
    }

HOOKS_OF_SIZE(1)
HOOKS_OF_SIZE(2)
HOOKS_OF_SIZE(4)
HOOKS_OF_SIZE(8)
HOOKS_OF_SIZE(16)

void __asan_storeN_noabort(void *start, size_t size)
{
    if (size > 0)
        pagewarp_hook_small_store(start, size, 1);
}

void __asan_loadN_noabort(void *start, size_t size)
{
    before_load(start, size);
}

/* The compiler also emits these, for checks that do not concern us. */

void __asan_handle_no_return(void)
{
}

void __asan_before_dynamic_init(const char *module)
{
    (void)module;
}

void __asan_after_dynamic_init(void)
{
}

/* NOLINTEND(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp) */
