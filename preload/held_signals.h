/* Stands in front of the program's handlers for signals from outside, once an engine asks. */
#pragma once

#include "base/system_calls.h"

/* After the program has set a handler. */
void held_signals_cover(int number);

/* Turns what the kernel reported into what the program set. Call it before the function above. */
void held_signals_uncover(int number, struct sigaction *reported);

/* What our own threads block: all but the signals that a thread causes itself, and a profiler's. */
signal_bits held_signals_for_main_thread(void);
