/* Moves objects from busy workers to idle ones. */
#pragma once

/* Gives each worker a block of neighbouring objects. */
void balance_begin(void);

/* In a round, with no mail under way. Does nothing if it has looked only lately. */
void balance_load(void);

/* In a round: deals all objects out evenly among the workers that are still active. */
void balance_anew(void);
