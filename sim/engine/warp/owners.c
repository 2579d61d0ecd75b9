/* Two bytes for each object, since every send reads them. */
#include "sim/engine/warp/owners.h"

#include "sim/engine/list.h"

uint16_t *owners;

void owners_init(uint32_t objects)
{
    owners = must_map(objects, sizeof *owners, "the objects");
}

void owners_release(uint32_t objects)
{
    unmap(owners, objects, sizeof *owners);
}

static uint32_t first_of_share(uint32_t worker, uint32_t workers, uint32_t objects)
{
    return (uint32_t)(((uint64_t)worker * objects + workers - 1) / workers);
}

struct holding owners_deal(uint32_t worker, uint32_t workers, uint32_t objects)
{
    uint32_t first = first_of_share(worker, workers, objects);
    uint32_t end = first_of_share(worker + 1, workers, objects);
    for (uint32_t object = first; object < end; object++)
        owners[object] = (uint16_t)worker;
    return (struct holding){first, end, end - first};
}

void owners_widen(struct holding *holding, uint32_t object)
{
    holding->first = holding->count == 0 ? object : MIN_OF(holding->first, object);
    holding->end = holding->count == 0 ? object + 1 : MAX_OF(holding->end, object + 1);
    holding->count++;
}

void owners_narrow(struct holding *holding, uint32_t worker)
{
    while (holding->first < holding->end && owners[holding->first] != worker)
        holding->first++;
    while (holding->first < holding->end && owners[holding->end - 1] != worker)
        holding->end--;
}
