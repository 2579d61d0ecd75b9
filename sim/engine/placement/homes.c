/* move_pages, since a policy for a range would split the kernel's mappings, which are scarce. A
 * page that several objects share goes with the one that has its first byte. */
#include "sim/engine/placement/homes.h"

#include "base/clock.h"
#include "base/machine.h"
#include "base/system_placement.h"

/* By object: its node plus 1, or 0 if it has never been moved. */
static uint16_t *nodes;

struct van {
    int node;
    size_t count;
    void *pages[SYSTEM_MOST_MOVED_PAGES];
};

void homes_init(void)
{
    if (nodes == NULL)
        nodes = must_map(simulation.model.objects, sizeof *nodes, "the objects");
}

void homes_release(void)
{
    unmap(nodes, simulation.model.objects, sizeof *nodes);
    nodes = NULL;
}

/* If the node is full or forbidden, the pages are only further away. */
static void drive(struct van *van)
{
    if (van->count > 0)
        (void)system_move_pages(van->pages, van->count, van->node);
    van->count = 0;
}

static void load_range(void *start, size_t size, void *argument)
{
    struct van *van = argument;
    size_t page_bytes = machine_page_bytes();
    for (uintptr_t page = round_up((uintptr_t)start, page_bytes); page < (uintptr_t)start + size;
         page += page_bytes) {
        van->pages[van->count++] = (void *)page;
        if (van->count == SYSTEM_MOST_MOVED_PAGES)
            drive(van);
    }
}

void homes_gather(const struct worker *worker, int node, double deadline)
{
    struct van van = {.node = node};
    for (uint32_t object = worker->holding.first; object < worker->holding.end; object++) {
        if (owners[object] != worker->number || nodes[object] == node + 1)
            continue;
        pagewarp_visit_memory(simulation.slots[object].memory, load_range, &van);
        nodes[object] = (uint16_t)(node + 1);
        if (clock_seconds() > deadline)
            break;
    }
    drive(&van);
}
