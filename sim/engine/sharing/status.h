/* Where the guard stands, and how a thread of the program's gets to write what it protects. */
#pragma once

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

enum phase {
    PHASE_LIFTED,
    PHASE_SPECULATING,
    PHASE_STOPPED, /* but objects may have run ahead */
    PHASE_IN_TURN,
    PHASE_ON_TRIAL
};

struct sharing {
    bool is_guarded; /* false with PAGEWARP_SHARED=all, and without the library */
    bool audits;
    atomic_bool is_awaited; /* a thread of the program's waits for speculation to end */
    _Atomic enum phase phase;
};

extern struct sharing sharing;

/* For the main thread. Fails only for PHASE_SPECULATING, while a thread waits. */
bool status_enter(enum phase phase);

/* For a thread of the program's that is about to write the commons. Returns with the guard lifted.
 */
void status_await_present(void);
