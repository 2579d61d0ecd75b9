/* The workers as a team. While they are gathered, the main thread, which is worker 0, gives them
 * jobs, so that nothing that grows with the model is left to it alone. */
#pragma once

#include <stdint.h>

/* For each of the others: joins the gathering, does its jobs, and returns when it is dismissed. */
void crew_serve(uint32_t worker);

/* The rest is for the main thread. */

/* Returns when all the others serve. */
void crew_gather(void);

/* Calls the job once for each worker, and returns when all are done. The calls may run at the same
 * time, or all on this thread. */
void crew_run(void (*job)(uint32_t worker));

void crew_dismiss(void);

/* Of all workers, while they waited for each other. */
uint64_t crew_ticks_asleep(void);
