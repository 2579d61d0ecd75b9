/* An event that ran too early may loop for ever. A sleeping thread looks now and then, and has a
 * speculative event withdrawn when it has taken far longer than any before it. */
#pragma once

#include <stdint.h>

/* The workers' threads must live from one call to the other. */
void watchdog_start(void);
void watchdog_stop(void);

/* An event has rightly taken this long. */
void watchdog_allow(uint64_t ticks);
void watchdog_forget_patience(void);
