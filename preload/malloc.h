/* What the other interposed functions need to know of malloc. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>

/* What the C library allocates is its own and lies outside the object, except while this is not
 * zero. Raise it around a call whose result the model owns. */
extern THREAD_LOCAL unsigned malloc_for_model;

/* True for code of the C library or the loader. */
bool malloc_caller_is_libc(const void *return_address);

bool malloc_caller_is_jemalloc(const void *return_address);
