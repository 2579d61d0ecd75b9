/* Additions to the guard for an engine that lives inside another scheduler, such as ROSS. It shares
 * the process with code and threads that are not the model's, and keeps an undo log of the commons.
 */
#ifndef PAGEWARP_EMBEDDED_H
#define PAGEWARP_EMBEDDED_H

#include "guard.h"

#ifdef __cplusplus
extern "C" {
#endif
#pragma GCC visibility push(default)

/* In place of pagewarp_gather_commons: gathers what the calling thread allocates while it is on. */
void pagewarp_gather_on_this_thread(bool is_on);

/* From now on, what this code allocates in an object's first stay lies in the commons, if there is
 * room. The site is one from pagewarp_allocation_site. */
void pagewarp_share_site(const void *site);

/* With the guard lifted: the object's memory joins the commons for good. Its checkpoints are
 * released, and it must not be saved again. Returns the one word of its heap's bookkeeping that
 * lies elsewhere. That is not protected, and only the object's own allocations change it. */
uint64_t *pagewarp_guard_add_object(pagewarp_object *object);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
