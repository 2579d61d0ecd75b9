/* The model's named tallies. They lie in the engine's own memory, hold only what has committed, and
 * last as long as the process. Any thread may call these, outside an object or paused. */
#pragma once

#include "pagewarp.h"

#include <stdio.h>

void tallies_add(const char *name, double value);

/* All zeroes for a name that has had no observation. */
struct pagewarp_tally_summary tallies_read(const char *name);

/* As one JSON object, in the order of their first observations. */
void tallies_write(FILE *json);
