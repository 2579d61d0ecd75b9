/* A resumed run has the environment of the command that resumed it. */
#pragma once

#include <stdbool.h>

/* Copies the list. A variable that the program has set itself stays, unless the list has it. False
 * when out of memory. */
bool environment_replace(char *const *given);
