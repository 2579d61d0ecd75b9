/* With CORES_SEED, the machine is as awkward as a real one may be, in a way that the seed fixes:
 * threads stall, senders are held up as they publish, and receivers go on seeing old values. */
#pragma once

#include "tests/cores/machine/prices.h"

#include <stdbool.h>

void disorder_start(void);

void disorder_before_atomic(bool publishes);

/* A thread that has spun for long is left off its core for longer, which also saves real time. */
picoseconds disorder_doze(picoseconds waited);

/* Returns the value that an atomic load sees. */
uint64_t disorder_load(const volatile void *address, uint64_t latest, bool acquires);
void disorder_note_write(const volatile void *address, bool acquires);

/* The running thread has synchronized with another, and sees no old value from before. */
void disorder_catch_up(void);
