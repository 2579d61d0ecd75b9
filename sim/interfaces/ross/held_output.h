/* The output and other effects of events that may still be undone, in the events' own order. ROSS
 * commits one KP after the other, which is not that order. */
#pragma once

#include "pagewarp.h"

typedef bool held_output_order(const void *event, const void *other);

/* The order says whether the event comes before the other. */
void held_output_start(held_output_order *is_before);

/* The event is only compared, and must stay in place until it is released or discarded. */
void held_output_add(const void *event, pagewarp_effects *effects);
void held_output_discard(const void *event);

/* Commits the effects of this event and all earlier ones. Returns false if that had happened. */
bool held_output_release_through(const void *event);

/* Only between these two can the library hold back what is written to std::cout. Releasing output
 * ends such a stretch. Either may be called twice; the first says whether it was needed. */
bool held_output_begin_speculation(void);
void held_output_end_speculation(void);
