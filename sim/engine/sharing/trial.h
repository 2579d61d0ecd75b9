/* A trial shows what an event shares before it can do any harm: one dry run, and if that is clean,
 * more of them under other conditions. For the main thread, while no worker runs. */
#pragma once

#include "sim/engine/sharing/dry_run.h"

enum trial_depth {
    TRIAL_THOROUGH,  /* for the check: goes on after a finding */
    TRIAL_REPEATED,  /* many more runs on the event's own result meet its rarer branches */
    TRIAL_FORESEEING /* and runs at later times meet those that wait for a time */
};

struct trial {
    bool completed;       /* the first run came to its end, and found nothing */
    bool stopped_by_call; /* one that cannot be undone, or a failure */
    struct dry_result result;
    struct findings findings;
    double reaches_from; /* just before the time from which it would; INFINITY if none was seen */
};

/* The commons must be sealed. Isolation stays on if the event was clean. Returns the checkpoint
 * that it took, which is the object's newest. */
pagewarp_checkpoint *trial_run(const struct event *event, enum trial_depth depth,
                               struct trial *trial);
