/* Interrupts speculative work on the calling thread, where no watchdog is looking. */
#pragma once

#include <stdint.h>

/* Interrupts after this long, and then again and again. */
void deadline_set(uint64_t nanoseconds);
void deadline_clear(void);
