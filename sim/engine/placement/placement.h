/* Pins each worker to a CPU of the process's affinity mask while no other process uses those CPUs,
 * and has the objects' pages follow. All this is for the main thread. */
#pragma once

/* Before a stint's threads start, with the commons open. */
void placement_begin(void);

/* At the end of each round. Mostly it only reads the clock. */
void placement_tend(void);

/* Gives the main thread the whole mask back, before it does what a sequential run does. A thread or
 * a process that an event starts would otherwise be pinned too. */
void placement_free_main(void);

void placement_release(void);
