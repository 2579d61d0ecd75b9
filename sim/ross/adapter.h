/* What the adapter's handlers share with the ROSS functions that it stands in front of.
 * The linker's --wrap sends every call of NAME to __wrap_NAME, and __real_NAME to ROSS. */
#pragma once

#include "base/compiler.h"

#include <ross.h>
#include <stdbool.h>

#define WRAP(name) __wrap_##name
#define REAL(name) __real_##name
#define DECLARE_WRAPPED(name) extern __typeof__(name) REAL(name), EXPORT WRAP(name)

/* The event whose handler is running, or ran last. */
struct running_event {
    bool replay;
    uint64_t digest; /* of its sends */
    unsigned long sends;
    tw_eventid real_sends; /* those that ROSS numbered */
};

extern struct running_event adapter_running;

/* ROSS has given the LP new random streams. */
void adapter_note_streams(tw_lp *lp, unsigned count);
