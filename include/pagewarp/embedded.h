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

/* calloc, as if this code had called it. */
void *pagewarp_calloc_for(const void *site, size_t count, size_t each);

/* The hook is told of each chunk that code inside an object has just allocated, with that code,
 * and of each that it is about to free, with NULL. It runs paused. While it is set, realloc always
 * moves a chunk. */
void pagewarp_on_chunks(void (*hook)(void *chunk, size_t size, const void *site));

/* For an engine that copies what pagewarp_visit_memory visits, and never saves the object. Once
 * that copy is written back, the second takes back the heap's growth since the first gave its mark.
 */
size_t pagewarp_mark_extent(pagewarp_object *object);
void pagewarp_shrink(pagewarp_object *object, size_t mark);

/* With the guard lifted: the object's memory joins the commons for good. Its checkpoints are
 * released, and it must not be saved again. Returns the one word of its heap's bookkeeping that
 * lies elsewhere. That is not protected, and only the object's own allocations change it. */
uint64_t *pagewarp_guard_add_object(pagewarp_object *object);

#pragma GCC visibility pop
#ifdef __cplusplus
}
#endif

#endif
