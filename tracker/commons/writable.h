/* Finds the commons: all writable memory, less what is known to be safe. */
#pragma once

#include "base/ranges.h"

struct writable {
    struct ranges commons;
    struct ranges executable; /* those of them that must stay so */
};

/* The known memory belongs whatever lies around it: the data of modules, and what the program was
 * seen to map. The sets start empty. False if the kernel's list cannot be read. */
bool writable_find(const struct ranges *known, struct writable *found);
