/* Standing in front of a function of ROSS or MPI. The linker's --wrap sends every call of NAME to
 * __wrap_NAME, and __real_NAME to the original. The build lists them from the definitions. */
#pragma once

#include "base/compiler.h"

#define WRAP(name) __wrap_##name
#define REAL(name) __real_##name
#define DECLARE_WRAPPED(name) extern __typeof__(name) REAL(name), EXPORT WRAP(name)
