/* Tools that may be watching the process. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

/* Valgrind does not keep all registers exact at a fault, so a program cannot resume after one. */
bool watchers_include_valgrind(void);

/* A sanitizer with shadow memory. Returns an address in its runtime, or NULL. */
const void *watchers_find_sanitizer(void);

static inline bool watchers_include_sanitizer(void)
{
    return watchers_find_sanitizer() != NULL;
}

/* gdb or lldb, which stop at every fault unless told otherwise. */
bool watchers_include_debugger(void);
