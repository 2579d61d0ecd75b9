/* Advances the running core's clock, and notes for what and where. */
#pragma once

#include "tests/cores/machine/core.h"

enum cost {
    COST_CODE,
    COST_MODEL_WORK,
    COST_LINES,
    COST_SPINNING,
    COST_KERNEL, /* wake-ups, and starting threads */
    COST_FAULTS,
    COST_PROTECTION,
    COST_PROTECTION_LOCK,
    COST_INTERRUPTS,
};

extern bool profile_is_recording;

/* Whether speculation is suspended, as it is while the leader works in a round. */
extern bool profile_is_in_round;

/* For time that is on the clock already. */
void profile_note(enum cost cost, site where, picoseconds span);

static inline void profile_charge(enum cost cost, site where, picoseconds span)
{
    cores.now += span;
    profile_note(cost, where, span);
}

void profile_write(int descriptor);
