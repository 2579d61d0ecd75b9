/* mprotect, on a budget. Each run of equal protection is one of the kernel's mappings, and a
 * process may have only vm.max_map_count. Callers say by how many a call changes the count. */
#pragma once

#include <stdbool.h>
#include <stddef.h>

bool protection_can_add_mappings(long change);

/* True while half the budget is free: enough to spend some where it is not needed. */
bool protection_has_mappings_to_spare(void);

/* False, with the memory left writable, if the budget or the kernel refuses. */
bool protection_seal(void *start, size_t size, long change);

bool protection_open(void *start, size_t size, long change);

void protection_use_huge_pages(void *start, size_t size, bool are_wanted, long change);

/* Ends the process on failure, since a write could then neither happen nor be tracked. */
void protection_must_open(void *start, size_t size, long change);
