/* The two ways in which the code under test reaches the simulated machine. */
#pragma once

#include "base/compiler.h"

#include <stdint.h>

/* A function that the compiler's instrumentation, or seam.h, calls. */
#define HOOK __attribute__((visibility("protected")))

/* Stands in for a function by the linker's --wrap. mk/cores.mk finds the names in the sources. */
#define WRAP(type, name, parameters)                                                               \
    type __real_##name parameters;                                                                 \
    HOOK type __wrap_##name parameters;                                                            \
    HOOK type __wrap_##name parameters
#define REAL(name) __real_##name

/* Where in the code under test a hook was called. */
typedef uintptr_t site;
#define CALLER ((site)__builtin_return_address(0))
