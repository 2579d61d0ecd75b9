/* Switching between stacks. All that a stopped computation needs lies on its own stack, so a copy
 * of that stack can be run again, on any thread. */
#pragma once

#include <stddef.h>

typedef struct continuation continuation;

/* Lays out a stack, whose ends are aligned to 16 bytes, to begin in a function that never returns.
 */
continuation *switch_prepare(void *low, size_t size, void (*entry)(void));

/* A stopped computation needs its stack from here up. */
char *switch_lowest_byte(continuation *stopped_at);

/* Stores where the caller stands, and goes on elsewhere. Returns when that is switched to. */
void switch_to(continuation **from, continuation *to);
