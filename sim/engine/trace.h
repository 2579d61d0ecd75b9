/* PAGEWARP_TRACE: a line on standard error for each committed event of the objects that it lists.
 *
 * An event has no room for its time of sending. One that goes to a traced object therefore carries
 * that time after its payload, where the model does not see it. */
#pragma once

#include "sim/engine/event.h"
#include "sim/engine/run.h"

static inline bool trace_is_on(void)
{
    return simulation.options.settings.traced_count != 0;
}

/* Ends the run with a message if the list names an object that does not exist. */
bool trace_follows(uint64_t object);

/* If its object is traced, prints the event's line now, or when the event commits. */
void trace_event(const struct event *event, bool is_final);
