/* Which CPU each worker should have, by hwloc's picture of the machine. */
#pragma once

#include "base/system_placement.h"

struct seat {
    unsigned cpu; /* these two as the kernel numbers them */
    int node;
};

/* Cheap, but it writes to the program's data, so the commons must not be sealed. */
void topology_open(void);
void topology_close(void);

/* Seats so many workers on the allowed CPUs. Two share a core only when every core has one, and
 * neighbours sit close together. The first call reads the machine, which takes a while on a large
 * one. False if there are too few CPUs, or hwloc fails. */
bool topology_seat(const struct cpu_mask *allowed, unsigned workers, struct seat *seats);

/* After that. */
bool topology_has_several_nodes(void);
