/* From the names that a user knows to memory, and back. */
#pragma once

#include "base/ranges.h"

/* Adds the variables of a list such as PAGEWARP_SHARED, and exempts its libraries. Ends the process
 * on an unknown name. */
void names_collect(const char *list, struct ranges *variables);

/* The variable or chunk that holds the address. The text lasts until the next call. */
const char *names_describe(const void *address);
