/* Runs an event speculatively with every other object unreadable, and undoes it. For the main
 * thread, with no workers. */
#pragma once

#include "sim/engine/simulation.h"

struct dry_run {
    bool completed; /* it met nothing that would make it wait for its turn */
    bool is_repeatable;
    bool depends_on_adopted; /* memory that other objects have adopted */
    struct object_vars vars; /* as the event left them */
};

/* Between sharing_begin_dry_run and its end. Returns the checkpoint that it took, which is the
 * object's newest. */
pagewarp_checkpoint *dry_run(const struct event *event, struct dry_run *result);
