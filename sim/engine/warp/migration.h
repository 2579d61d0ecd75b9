/* Moves objects from busy workers to idle ones. Load is measured time, so a slow core sheds objects
 * just as a busy one does. */
#pragma once

#include <stdint.h>

/* By object: the ticks that its events took, fading. Its worker adds to it. */
extern float *object_loads;

void migration_init(void);
void migration_release(void);

/* The objects have just been dealt out. */
void migration_restart(void);

/* In a round, with no mail under way. Does nothing unless it is time. */
void migration_balance(void);

uint64_t migration_count(void);
