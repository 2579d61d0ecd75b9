/* What the other interposed functions need to know of malloc. */
#pragma once

#include "base/compiler.h"

#include <stdbool.h>

/* What the C library allocates is its own and lies outside the object, except while this is not
 * zero. Raise it around a call whose result the model owns. */
extern THREAD_LOCAL unsigned malloc_for_model;

/* Who has called the function that is about to call malloc or memalign. That call clears it. */
extern THREAD_LOCAL const void *malloc_on_behalf_of;

/* Whether what this code allocates or maps outside an object belongs to the commons. */
bool malloc_caller_uses_commons(const void *caller);

/* True for code of the C library or the loader. */
bool malloc_caller_is_libc(const void *return_address);

bool malloc_caller_is_jemalloc(const void *return_address);
