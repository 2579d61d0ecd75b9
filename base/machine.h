/* What this process may use of the machine. */
#pragma once

#include <stddef.h>

size_t machine_page_bytes(void);

/* The cores in the affinity mask, or fewer under a container's CPU quota. At least 1. */
unsigned machine_usable_cores(void);

/* Physical memory, or a container's limit where that is lower. */
size_t machine_memory_bytes(void);

/* For a resumed run, whose container may be another. */
void machine_forget_limits(void);

/* What ulimit -v and ulimit -d still allow to be mapped; SIZE_MAX without a limit. */
size_t machine_address_space_left(void);

/* vm.max_map_count. */
size_t machine_max_mappings(void);

size_t machine_resident_bytes(void);
size_t machine_peak_resident_bytes(void);
