/* Thread-local variables and keys, of the model and of its libraries. The sequential run has one
 * thread, so every worker has the main thread's values. An event that leaves them changed is
 * withdrawn, and makes the change in turn. */
#pragma once

#include "base/compiler.h"
#include "sim/sharing/shadow.h"

/* ---- For the main thread, while no worker runs ---- */

/* In a survey: finds the variables and the keys, and takes their values as the right ones. */
void thread_locals_find(void);

/* Once a library may have been unloaded, until the next survey. */
void thread_locals_forget(void);

/* Takes in what a final event has changed. Returns whether there was any. */
bool thread_locals_accept(memory_visitor *visit);
bool thread_locals_keys_have_changed(void);

/* Visit the main thread's variables; the second also the values of its keys. */
void thread_locals_visit(memory_visitor *visit, void *argument);
void thread_locals_visit_roots(memory_visitor *visit, void *argument);
bool thread_locals_is_key(const void *holder);

/* ---- For each worker, on its own thread ---- */

/* Gives it the right values, if those have changed. */
void thread_locals_take_over(void);
void thread_locals_leave(void);

extern THREAD_LOCAL size_t thread_locals_pieces;
bool thread_locals_differ(void);

static inline bool thread_locals_have_changed(void)
{
    return thread_locals_pieces > 0 && thread_locals_differ();
}

void thread_locals_put_back(void);

/* Whether the address is in the main thread's variables. */
bool thread_locals_hold(const void *address);
