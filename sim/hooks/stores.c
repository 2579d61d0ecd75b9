/* The functions that the compiler calls before each store. They are linked into the model, so that
 * each is a direct call, and a model that calls none of them does not claim to have hooks. */
#include "sim/hooks/stores.h"

#include "sim/hooks/imports.h"

__thread struct pagewarp_window pagewarp_hook_window;

static struct pagewarp_window *window(void)
{
    return &pagewarp_hook_window;
}

struct pagewarp_hooks pagewarp_store_hooks = {
    .version = PAGEWARP_HOOKS_VERSION, .window = window, .guard_calls = pagewarp_hook_imports};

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

/* clang ignores gcc's parameters and then refers to this function. The linker prints the text. */
__asm__(".pushsection .gnu.warning.__asan_report_store8_noabort\n"
        ".string \"with clang, take the flags from: "
        "pkg-config --variable=clang_cflags pagewarp-instrumented\"\n"
        ".popsection");
