/* What the tests of limits share. */
#pragma once

#include "base/compiler.h"
#include "tests/support/expect.h"

/* A shape for the soak model that faults, allocates and prints. Add last=TIME. */
#define BUSY_SHAPE                                                                                 \
    "-p 6 tokens=12 clock=0 unit=1 remote=0.5 instant=0.1 fan_out=2 payload=900 slots=6 "          \
    "largest=400000 renew=0.05 pattern=4 writes=2 print=1 read=0 lend=0.05 early_failure=0 "       \
    "last_failure=0 events=0 reach=0 ways=0 share=0"

/* The suffix of the build of a model that the mode needs. */
static inline const char *build_for(const char *mode)
{
    return strcmp(mode, "instrumented") == 0 || strcmp(mode, "backtrail") == 0 ? "-instrumented"
                                                                               : "";
}

#define IN_EVERY_MODE(check)                                                                       \
    IN_MODE(check, auto)                                                                           \
    IN_MODE(check, buddy)                                                                          \
    IN_MODE(check, page)                                                                           \
    IN_MODE(check, full)                                                                           \
    IN_MODE(check, instrumented)                                                                   \
    IN_MODE(check, backtrail)

#define IN_MODE(check, mode)                                                                       \
    Test(check, mode)                                                                              \
    {                                                                                              \
        check(#mode);                                                                              \
    }
