/* What the kernel keeps for a process of one thread, beside its memory and its descriptors: signal
 * handlers, timers, limits, the break, and the thread's addresses that the C library has
 * registered. The copy lies in memory, so it travels with an image. */
#pragma once

#include <stdbool.h>

/* Call it with all signals blocked. False if the C library's record of the thread is not as
 * expected, or /proc cannot be read. */
bool kernel_state_save(void);

/* In another process, which has been given the first one's memory and thread pointer. */
void kernel_state_restore(void);
