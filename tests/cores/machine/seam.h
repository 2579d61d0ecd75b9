/* Goes in front of each source that is built for the simulated machine, and takes over the builtins
 * that the compiler's instrumentation does not report. */
#pragma once

unsigned long long cores_ticks(void);
void cores_pause(void);
void cores_prefetch(const void *address, int for_writing);

#define __builtin_ia32_rdtsc cores_ticks
#define __builtin_ia32_pause cores_pause
#define CORES_PREFETCH(address, for_writing, ...) cores_prefetch(address, for_writing)
#define __builtin_prefetch(...) CORES_PREFETCH(__VA_ARGS__, 0, 0)
