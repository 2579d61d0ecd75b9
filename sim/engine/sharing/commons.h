/* The engine's side of the guard over the commons. Most of them are write-protected. The fringe is
 * compared instead: the rest of each page that must stay open, and the stack above the run. */
#pragma once

#include "sim/engine/list.h"
#include "sim/sharing/pointers.h"
#include "sim/sharing/shadow.h"

#include <stdatomic.h>

struct commons {
    struct ranges adopted;
    struct ranges tallies; /* what calls of pagewarp_at_commit were seen to write */
    atomic_bool is_lifted; /* anything may have changed, and a survey is due */
};

extern struct commons commons;

/* The frame is that of the engine's caller. */
void commons_begin(void *frame);

/* With the guard lifted: finds what must stay open, and copies the fringe. */
void commons_survey(void);

/* Visits all through which an object could learn an address. */
void commons_visit_roots(memory_visitor *visit, void *argument);

/* False if the kernel refuses. */
bool commons_seal(void);
void commons_lift(void);

/* While no worker runs: this page is about to be opened. If it may not, the guard is lifted. */
void commons_open(void *address);
bool commons_may_open(void);
bool commons_are_sealed(void);

/* While workers run: the same for a write that cannot wait. Its word is let through. */
void commons_open_for_word(void *address);

/* Of the fringe and the open pages; see watch.h. */
void *commons_first_change(void);
bool commons_accept(memory_visitor *visit);
bool commons_put_back(memory_visitor *visit);

/* Any worker may ask. */
bool commons_fringe_has_changed(void);

/* Has this page compared instead of protected, from the next survey on. False if too many are. */
bool commons_keep_open(void *start, size_t size);

/* Adds to the tallies. Fits commons_accept. */
void commons_tally(void *start, size_t size, void *unused);

/* A change of what must stay open, or of the tallies' pages, takes effect through a survey. */
void commons_call_for_survey(void);
bool commons_need_survey(void);

/* Whether all that is watched lies on open pages of the commons, or on the stack. */
bool commons_are_valid(void);
