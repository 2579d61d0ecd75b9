/* Virtual time, as the code under test reads it. */
#pragma once

#include "tests/cores/machine/prices.h"

#include <time.h>

picoseconds time_from(const struct timespec *time);
