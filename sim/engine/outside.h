/* What reaches a run from outside its events: signals, and threads that the model uses.
 *
 * Neither can be undone, so both are left to the sequential executor, which needs no care. A signal
 * waits, and ends the stint. A thread that works for events ends speculation for good, and so does
 * a library that bypasses the preload. All of this is for the main thread. */
#pragma once

#include <stdbool.h>

/* Before INIT. The function is called once if events may never be undone again, perhaps from a
 * final event, with the end of a sentence that starts "since". It is NULL in a run without
 * memories. */
void outside_begin(void (*stop_speculating)(const char *reason));
void outside_end_init(void);

bool outside_threads_are_used(void);

/* Around a stretch in which events may be undone. The handlers of the signals that came meanwhile
 * run at its end, where all objects must stand at the present, unguarded. */
void outside_begin_stint(void);
void outside_end_stint(void);

/* On each worker's thread, before it runs events. */
void outside_join_stint(void);

/* Whether the stint must end: for a signal, or since the workers' threads no longer have the main
 * thread's floating-point modes, locale and mask. */
bool outside_ends_stint(void);

/* Any thread may ask. */
bool outside_signals_are_waiting(void);

/* Runs their handlers, between two events and with all objects at the present. */
void outside_run_signals(void);

/* The same from a signal handler, if that has interrupted the model's code in a final event. */
void outside_run_signals_in_event(void);

/* Call it often, outside any event. */
void outside_poll(void);
