/* Each region is as large as all before it, or as much of that as the kernel grants. */
#include "sim/interfaces/process/stack_space.h"

#include "base/compiler.h"
#include "base/invariant.h"
#include "base/machine.h"
#include "base/system_memory.h"

#include <stdint.h>

/* Room for 64 stacks of the usual size, with their guards. */
#define FIRST_REGION_BYTES (9 * MIB)

static bool add_region(struct stack_space *space, size_t least)
{
    size_t count = space->count;
    size_t wanted = FIRST_REGION_BYTES;
    for (size_t index = 0; index < count; index++)
        wanted += space->regions[index].size;
    for (; count < STACK_SPACE_REGIONS; wanted /= 2) {
        size_t size = MAX_OF(wanted / least, 1) * least;
        char *start = system_map_with(size, ACCESS_NONE, MAP_STACK | MAP_NORESERVE);
        if (start != NULL) {
            /* A stack touches only its two ends. */
            system_use_huge_pages(start, size, false);
            space->regions[count] = (struct stack_region){start, size};
            space->left = size;
            space->count = count + 1;
            return true;
        }
        if (size == least)
            break;
    }
    return false;
}

char *stack_space_take(struct stack_space *space, size_t bytes)
{
    INVARIANT(bytes > 0 && bytes % machine_page_bytes() == 0);
    char *start = NULL;
    pthread_mutex_lock(&space->lock);
    if (space->left >= bytes || add_region(space, bytes)) {
        space->left -= bytes;
        start = space->regions[space->count - 1].start + space->left;
    }
    pthread_mutex_unlock(&space->lock);
    return start;
}

bool stack_space_contains(const struct stack_space *space, const void *address)
{
    for (size_t index = space->count; index-- > 0;)
        if ((uintptr_t)address - (uintptr_t)space->regions[index].start <
            space->regions[index].size)
            return true;
    return false;
}
