/* Puts a place of shared memory into words. */
#pragma once

#include "sim/engine/report/totals.h"
#include "sim/engine/sharing/places.h"

/* Fills in all but the count of events. May allocate in the commons. */
void advice_describe(const struct place *place, struct shared_place *words);
