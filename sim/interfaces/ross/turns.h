/* Running an event in turn. ROSS puts an event back and computes the GVT when it has run out of
 * buffers, and the adapter asks for the same. Once the GVT is the event's own time, it is certain.
 */
#pragma once

#include <ross.h>
#include <stdbool.h>

/* From the handler of an event that has left no trace. */
void turns_put_off(tw_event *event);

/* Whether this event was put off and nothing has happened on the rank since. */
bool turns_is_waiting(const tw_event *event);

bool turns_has_come(const tw_event *event);

/* Another event has run or been undone, so the one that waits may fare differently. */
void turns_forget(void);

/* Last in the handler of every event, put off or not. */
void turns_after_handler(const tw_lp *lp);
