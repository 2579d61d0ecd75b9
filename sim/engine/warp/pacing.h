/* How often rounds are held, and what the library's faults add to the price of a checkpoint. */
#pragma once

#include <stdint.h>

void pacing_begin(void);

/* At the end of a round that has held the workers up for this long. */
void pacing_plan(uint64_t stop_ticks);
