/* Commits the workers' notes in the sequential order. */
#pragma once

#include <stdbool.h>

struct harvest {
    bool any_effects;
    bool any_call_backs;
    bool ends_run; /* warp.gvt has then moved back to just after the event that ended it */
};

void harvest_init(void);
void harvest_release(void);

/* Once in a round: commits the notes before warp.gvt. */
struct harvest harvest_notes(void);
