/* A resumed run has the environment of the command that resumed it. */
#pragma once

#include <stdbool.h>
#include <stdint.h>

/* Copies the list. A variable that the program has set itself stays, unless the list has it. False
 * when out of memory. */
bool environment_replace(char *const *given);

/* Of the variables that a model could take for parameters, in any order. */
uint64_t environment_digest(void);
