/* Each gives itself away: Valgrind by a library that it loads, a debugger as the tracer. */
#include "base/watchers.h"

#include "base/kernel_files.h"
#include "base/loaded_code.h"

#include <string.h>

static bool is_of_valgrind(const struct loaded_code *code, void *unused)
{
    (void)unused;
    return loaded_code_is_one_of(code, (const char *[]){"vgpreload_", NULL});
}

bool watchers_include_valgrind(void)
{
    return loaded_code_find(is_of_valgrind, NULL);
}

extern void start_address_sanitizer(void) __asm__("__asan_init")
    __attribute__((weak, visibility("default")));
extern void start_thread_sanitizer(void) __asm__("__tsan_init")
    __attribute__((weak, visibility("default")));

const void *watchers_find_sanitizer(void)
{
    return start_address_sanitizer != NULL ? (const void *)start_address_sanitizer
                                           : (const void *)start_thread_sanitizer;
}

bool watchers_include_debugger(void)
{
    char name[KERNEL_NAME_BYTES];
    kernel_tracer_name(name);
    return strstr(name, "gdb") != NULL || strstr(name, "lldb") != NULL;
}
