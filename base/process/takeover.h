/* Replaces all memory of this process, and jumps into the new. It needs no privilege, and does not
 * mind where either lies: the new mappings are filled at other addresses, and moved at the end.
 *
 * Only x86-64 can do this so far. */
#pragma once

#include "base/process/mappings.h"

#include <stddef.h>

struct takeover {
    const struct mapping *mappings; /* in order, and apart */
    size_t count;
    uintptr_t *staged; /* where each lies meanwhile; room for count, from the caller */

    /* The code that makes the switch, a stack, and the caller's note. It outlasts the switch, until
     * the new code unmaps it. */
    struct mapping bridge;
    void *note;

    struct mapping kernels; /* the vDSO and its data */
    ptrdiff_t kernels_shift;
    struct mapping stage; /* the bounds of all that is staged, and of the bridge */
};

/* Makes the mappings, writable if they have pages, and room for a note. False, with errno, if there
 * is no room; EPERM means that a vDSO which cannot be moved is in the way. */
bool takeover_stage(struct takeover *takeover, size_t note_bytes);

/* Calls the entry with the note, on the bridge's stack and with all signals blocked. No other
 * thread may live. Returns, with errno, only if it fails before anything is lost. */
void takeover_switch(const struct takeover *takeover, uintptr_t thread_pointer, uintptr_t entry);
