/* Variables that are thread_local. The sequential run has one thread, so each worker starts with
 * the main thread's values. They are not rolled back, and the user is warned if events write one of
 * the model's.
 */
#pragma once

#include "sim/engine/list.h"
#include "sim/sharing/shadow.h"

/* On the main thread, after INIT. */
void thread_locals_begin(void);

/* On each other worker, before its first event; and on the main thread once they have all gone. */
void thread_locals_join(void);
void thread_locals_forget_workers(void);

/* These are for the main thread, while no worker runs. */

/* Warns of a change. Returns its address if it is the variable's first, or leaves a pointer into an
 * object there; otherwise NULL. */
void *thread_locals_verify(void);

/* Gives every thread the values that they last had in common. */
void thread_locals_put_back(void);

/* Warns of a change of the main thread's values, and hands them to all. */
void thread_locals_spread(void);

/* Visit the main thread's own storage, that of libraries included; the second also its keys. */
void thread_locals_visit_all(memory_visitor *visit, void *argument);
void thread_locals_visit_roots(memory_visitor *visit, void *argument);

/* Visits the main thread's copies of the model's variables. */
void thread_locals_visit(memory_visitor *visit, void *argument);
