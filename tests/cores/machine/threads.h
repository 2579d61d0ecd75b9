/* The threads that the engine and the library start. */
#pragma once

#include "tests/cores/machine/core.h"

#include <pthread.h>

/* The processor time of those that have been joined. */
extern picoseconds threads_departed_time;

/* NULL for a thread that is not simulated. */
struct core *threads_core_of(pthread_t thread);
