/* The library's handler stands in front of the program's for every signal that a failing
 * instruction or abort can raise. What is not a write to a tracked page is passed on. */
#pragma once

#include <signal.h>
#include <stdbool.h>

/* Installs the handlers, keeping the earlier ones as the program's. Does nothing a second time. */
bool signals_install(void);

/* Gives the calling thread a signal stack, unless it has one, and unblocks our signals. */
void signals_prepare_thread(void);

/* True once installed, for the signals whose handler is ours. */
bool signals_is_fronted(int number);

/* As sigaction, on the program's own handler for a fronted signal. Either pointer may be NULL. */
void signals_exchange_program_action(int number, const struct sigaction *action,
                                     struct sigaction *previous);

/* Takes out of the set the signals that must never be blocked. Does nothing until installed. */
void signals_keep_deliverable(sigset_t *set);

/* Whether the calling thread has got a signal stack of ours. */
bool signals_has_stack(void);
