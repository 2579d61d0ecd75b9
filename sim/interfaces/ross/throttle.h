/* Holds ROSS's scheduler back: an event waits for its turn, or the rank for the others. ROSS does
 * both when it runs out of buffers, and the adapter asks for the same. Once the GVT is an event's
 * own time, the event is certain. */
#pragma once

#include <ross.h>
#include <stdbool.h>

void throttle_start(void);

/* From the handler of an event that has left no trace. */
void throttle_put_off(tw_event *event);

/* Whether this event was put off and nothing has happened on the rank since. */
bool throttle_is_waiting(const tw_event *event);

bool throttle_turn_has_come(const tw_event *event);

/* Another event has run or been undone, so the one that waits may fare differently. */
void throttle_forget(void);

/* Last in the handler of every event, put off or not. */
void throttle_after_handler(const tw_lp *lp);
