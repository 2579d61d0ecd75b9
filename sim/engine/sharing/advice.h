/* Puts a place of shared memory into words, with the way back to speed. An edit that is advised
 * without a condition keeps the answer exact, whatever else the model does. */
#pragma once

#include "sim/engine/report/totals.h"
#include "sim/engine/sharing/places.h"

/* Fills in all but the count of events. May allocate in the commons. */
void advice_describe(const struct place *place, struct shared_place *words);

/* Whether it is the C++ library's own, such as a stream or a locale. */
bool advice_is_on_runtime(const struct place *place);

/* What the run has taken on the user's word; empty if nothing. */
const char *advice_on_trust(void);
