/* The real kernel, reached past both the preload and the simulated machine. */
#pragma once

#include "base/compiler.h"

#include <stdatomic.h>

/* Returns minus the error number on a failure. */
long host_call(long number, long first, long second, long third, long fourth, long fifth,
               long sixth);

/* Turns that into -1 and errno. */
long host_result(long result);

/* Zeroed, and resident only where it is touched. */
void *host_reserve(size_t bytes);

void host_read_file(const char *path, char *text, size_t capacity);
int host_create_file(const char *path);
void host_print(int descriptor, const char *format, ...) PRINTF_LIKE(2, 3);

void host_await(atomic_uint *flag);
void host_raise(atomic_uint *flag);

_Noreturn void host_exit(int status);
_Noreturn void host_fail(const char *format, ...) PRINTF_LIKE(1, 2);
