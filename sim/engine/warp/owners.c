/* Two bytes for each object, since every send reads them. */
#include "sim/engine/warp/owners.h"

#include "sim/engine/list.h"

/* Events at one time commit by sender, so a worker that had only high numbers would have to keep
 * all of its own until the others were through. Blocks of this size still keep most neighbours
 * together. */
enum { BLOCK_OBJECTS = 32768 };

uint16_t *owners;

void owners_init(uint32_t objects)
{
    owners = must_map(objects, sizeof *owners, "the objects");
}

void owners_release(uint32_t objects)
{
    unmap(owners, objects, sizeof *owners);
}

static uint32_t first_of_block(uint32_t block, uint32_t blocks, uint32_t objects)
{
    return (uint32_t)(((uint64_t)block * objects + blocks - 1) / blocks);
}

struct holding owners_deal(uint32_t worker, uint32_t workers, uint32_t objects)
{
    uint32_t blocks = workers * MAX_OF(objects / workers / BLOCK_OBJECTS, 1);
    struct holding holding = {.first = first_of_block(worker, blocks, objects)};
    for (uint32_t block = worker; block < blocks; block += workers) {
        holding.end = first_of_block(block + 1, blocks, objects);
        for (uint32_t object = first_of_block(block, blocks, objects); object < holding.end;
             object++, holding.count++)
            owners[object] = (uint16_t)worker;
    }
    return holding;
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
