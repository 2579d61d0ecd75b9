/* mprotect, on a budget. Each run of equal protection is one of the kernel's mappings, and a
 * process may have only vm.max_map_count. Callers say by how many a call changes the count. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool mappings_can_add(long change);

/* True while half the budget is free: enough to spend some where it is not needed. */
bool mappings_have_plenty(void);

/* False, with the memory left writable, if the budget or the kernel refuses. */
bool mappings_seal(void *start, size_t size, long change);

bool mappings_open(void *start, size_t size, long change);

void mappings_use_huge_pages(void *start, size_t size, bool are_wanted, long change);

/* Ends the process on failure, since a write could then neither happen nor be tracked. */
void mappings_must_open(void *start, size_t size, long change);
