/* hwloc numbers CPUs so that those which share a core, a cache or a node follow each other. */
#include "sim/engine/placement/topology.h"

#include "base/message.h"
#include "base/private_library.h"
#include "sim/engine/list.h"

#include <hwloc.h>
#include <stdlib.h>
#include <unistd.h>

#define HWLOC_FUNCTIONS(each)                                                                      \
    each(hwloc_bitmap_first) each(hwloc_get_obj_by_depth) each(hwloc_get_type_depth)               \
        each(hwloc_topology_destroy) each(hwloc_topology_init) each(hwloc_topology_load)           \
            each(hwloc_topology_set_flags)
PRIVATE_LIBRARY(hwloc, "libhwloc.so.15", HWLOC_FUNCTIONS);

static struct {
    hwloc_topology_t machine; /* NULL if it is closed, or could not be read */
    bool is_loaded;
} topology;

/* Its plug-ins find devices. They would load X11 and OpenCL into the program, and only a variable
 * keeps them out. The program's own environment is left as it is. */
static int init_without_plugins(void)
{
    static char no_plugins[] = "HWLOC_PLUGINS_PATH=";
    char **programs = environ;
    size_t count = 0;
    while (programs != NULL && programs[count] != NULL)
        count++;
    /* Never freed: another thread may still be reading it. */
    static char **volatile ours;
    ours = (char **)must_allocate(count + 2, sizeof *ours, "the environment");
    ours[0] = no_plugins;
    for (size_t index = 0; index < count; index++)
        ours[index + 1] = programs[index];
    environ = ours;
    int result = hwloc.hwloc_topology_init(&topology.machine);
    environ = programs;
    return result;
}

void topology_open(void)
{
    const char *failure = private_library_open(&hwloc.library);
    if (failure != NULL)
        message_debug("the workers cannot be pinned: %s", failure);
    else if (topology.machine == NULL && init_without_plugins() != 0)
        topology.machine = NULL;
}

void topology_close(void)
{
    if (topology.machine != NULL)
        hwloc.hwloc_topology_destroy(topology.machine);
    topology.machine = NULL;
    topology.is_loaded = false;
}

static bool load(void)
{
    if (topology.machine == NULL || topology.is_loaded)
        return topology.is_loaded;
#if HWLOC_API_VERSION >= 0x00020500
    /* Or it would visit each CPU, whatever the mask. */
    (void)hwloc.hwloc_topology_set_flags(topology.machine, HWLOC_TOPOLOGY_FLAG_DONT_CHANGE_BINDING);
#endif
    topology.is_loaded = hwloc.hwloc_topology_load(topology.machine) == 0;
    if (!topology.is_loaded)
        topology_close();
    return topology.is_loaded;
}

static hwloc_obj_t next_allowed(const struct cpu_mask *allowed, hwloc_obj_t cpu)
{
    int depth = hwloc.hwloc_get_type_depth(topology.machine, HWLOC_OBJ_PU);
    do
        cpu = cpu != NULL ? cpu->next_cousin
                          : hwloc.hwloc_get_obj_by_depth(topology.machine, depth, 0);
    while (cpu != NULL && !cpu_mask_has(allowed, cpu->os_index));
    return cpu;
}

/* How many allowed CPUs of its core come before it. */
static unsigned rank_in_core(const struct cpu_mask *allowed, hwloc_obj_t cpu)
{
    unsigned rank = 0;
    while (cpu->parent->type == HWLOC_OBJ_CORE && (cpu = cpu->prev_sibling) != NULL)
        rank += cpu_mask_has(allowed, cpu->os_index);
    return rank;
}

/* Takes the first CPU of each core, then the second, until there are enough. */
static bool choose(const struct cpu_mask *allowed, unsigned wanted, struct cpu_mask *chosen)
{
    for (unsigned rank = 0; wanted > 0; rank++) {
        unsigned before = wanted;
        for (hwloc_obj_t cpu = NULL; wanted > 0 && (cpu = next_allowed(allowed, cpu)) != NULL;) {
            if (rank_in_core(allowed, cpu) == rank) {
                cpu_mask_add(chosen, cpu->os_index);
                wanted--;
            }
        }
        if (wanted == before)
            return false;
    }
    return true;
}

bool topology_seat(const struct cpu_mask *allowed, unsigned workers, struct seat *seats)
{
    struct cpu_mask chosen = {0};
    if (!load() || !choose(allowed, workers, &chosen))
        return false;
    for (hwloc_obj_t cpu = NULL; (cpu = next_allowed(&chosen, cpu)) != NULL;)
        *seats++ = (struct seat){cpu->os_index, hwloc.hwloc_bitmap_first(cpu->nodeset)};
    return true;
}

bool topology_has_several_nodes(void)
{
    return topology.is_loaded &&
           hwloc.hwloc_get_obj_by_depth(topology.machine, HWLOC_TYPE_DEPTH_NUMANODE, 1) != NULL;
}
