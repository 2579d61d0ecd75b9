/* Memory that events may write without waiting: what PAGEWARP_SHARED names, and tools' variables.
 */
#pragma once

#include "base/ranges.h"

#include <stdbool.h>

extern struct ranges declared;

/* Before INIT. False, after a message, for an unknown name. */
bool declared_begin(const char *names);

/* Adds the blocks from outside the objects that the named variables point to. */
void declared_follow_pointers(void);

/* Whether the code lies in a library that is named. */
bool declared_library_holds(const void *code);
