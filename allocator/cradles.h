/* Cradles: the first chunks of many heaps, side by side at the start of the reservation. A small
 * object then costs no page, page table or TLB entry of its own. A cradle cannot be protected
 * alone, so it is always saved by copying. One thread at a time makes them.
 *
 * A cradle is as large as its heap's first use of it. Later chunks go to its extensions, a few more
 * pieces of rising size that lie beside those of other heaps. Their places are fixed, so any thread
 * can begin to use one, and a replay finds the same addresses. */
#pragma once

#include "allocator/areas.h"
#include "allocator/heap_bounds.h"
#include "base/ranges.h"

/* Fewer heaps than this fit in the TLB anyway, and would leave most of a huge page empty. */
enum { CRADLES_WORTH_HUGE_PAGES = 8192 };

/* With fewer heaps, a page for each is a few megabytes, and is saved in one piece. */
enum { CRADLES_WORTH_EXTENDING = 1024 };

/* Gives an empty heap a cradle that grows until cradles_close. Does nothing if there is no room. */
void cradles_open(struct heap *heap, size_t number);
void cradles_close(struct heap *heap, size_t number);

/* From the cradle or an extension. NULL if none has room. */
void *cradles_allocate(struct heap *heap, size_t size);

/* Visits the part in use of each extension. */
void cradles_visit_extensions(const struct heap *heap,
                              void (*visit)(void *start, size_t size, void *argument),
                              void *argument);

/* The cradle and each extension that the heap uses or may begin to use, whole. Returns how many. */
enum { CRADLES_MOST_PLACES = 4 };
size_t cradles_find_places(const struct heap *heap, struct range places[CRADLES_MOST_PLACES]);

/* Frees all their chunks, as before an earlier state is written back. */
void cradles_empty_extensions(struct heap *heap);

bool cradles_are_sound(const struct heap *heap);

static inline bool cradles_contain(const void *address)
{
    return (uintptr_t)address - (uintptr_t)areas.start < areas.cradles_bytes;
}

/* The number of the heap that got the line with this address; 0 too if none did. */
size_t cradles_owner_of(const void *address);
