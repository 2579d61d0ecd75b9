/* Which worker has which object. It changes only in a round, with no mail under way. */
#pragma once

#include <stdint.h>

/* A worker's objects lie from first up to end, perhaps with others' between them. */
struct holding {
    uint32_t first;
    uint32_t end;
    uint32_t count;
};

extern uint16_t *owners;

void owners_init(uint32_t objects);
void owners_release(uint32_t objects);

/* Gives the worker an even share, in blocks of neighbours. Each worker may deal its own. */
struct holding owners_deal(uint32_t worker, uint32_t workers, uint32_t objects);

/* After objects have come or gone. */
void owners_widen(struct holding *holding, uint32_t object);
void owners_narrow(struct holding *holding, uint32_t worker);
