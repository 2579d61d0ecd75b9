/* Requests to end the run that come from outside its events: Ctrl-C, SIGTERM and other threads. */
#pragma once

#include "sim/engine/report/totals.h"

/* A signal that the program handles or ignores is left alone. */
void stopping_begin(void);

/* Returns the signal that asked, or 0. */
int stopping_end(void);

/* ENDING_NONE until something asks. */
enum ending stopping_requested(void);

/* From an event, the run ends after that event. From anywhere else, at the next committed point. */
void stopping_request(void);
