/* Sleeping on a word, and waking those who do. */
#pragma once

#include "tests/cores/machine/core.h"

/* False if the deadline came first. Returns at once unless the word holds the value. */
bool futex_wait(const volatile uint32_t *word, uint32_t value, picoseconds deadline, site where);

/* Returns how many there were. */
int futex_wake(const volatile uint32_t *word, int most, site where);
