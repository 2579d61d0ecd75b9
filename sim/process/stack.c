/* The stack of a process, and how its overflow is noticed. */
#include "sim/process/stack.h"

#include "base/compiler.h"
#include "sim/engine/simulation.h"
#include "sim/process/announce.h"

#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

/* Each guard costs two mappings, of the 65530 that the kernel allows by default. */
enum { ZONE_BYTES = 1024, GUARD_BYTES = 64 * KIB, MOST_GUARDS = 16384 };

static const unsigned char pattern[ZONE_BYTES] = {[0 ... ZONE_BYTES - 1] = 0xA5};

static unsigned guards; /* only a sequential run has any */

static size_t guard_bytes(void)
{
    return round_up(GUARD_BYTES, (size_t)sysconf(_SC_PAGESIZE));
}

static char *map_guarded(size_t size)
{
    size_t below = guard_bytes();
    char *start = mmap(NULL, below + size, PROT_READ | PROT_WRITE,
                       MAP_PRIVATE | MAP_ANONYMOUS | MAP_STACK, -1, 0);
    if (start == MAP_FAILED)
        return NULL;
    if (mprotect(start, below, PROT_NONE) != 0) {
        munmap(start, below + size);
        return NULL;
    }
    guards++;
    return start + below;
}

bool stack_create(struct stack *stack, size_t size)
{
    bool in_area = simulation.memories != NULL;
    char *zone = !in_area && guards < MOST_GUARDS ? map_guarded(ZONE_BYTES + size) : NULL;
    bool guarded = zone != NULL;
    if (!guarded)
        zone = malloc(ZONE_BYTES + size);
    if (zone == NULL)
        return false;
    if (in_area)
        pagewarp_fence_below(); /* without it, the zone is still checked */
    announce(zone, ZONE_BYTES);
    memcpy(zone, pattern, ZONE_BYTES);
    *stack = (struct stack){zone + ZONE_BYTES, size, in_area, guarded};
    return true;
}

void stack_destroy(const struct stack *stack)
{
    char *zone = stack->low - ZONE_BYTES;
    if (stack->guarded) {
        munmap(zone - guard_bytes(), guard_bytes() + ZONE_BYTES + stack->size);
        guards--;
    } else {
        free(zone);
    }
}

void stack_will_write(const struct stack *stack)
{
    announce(stack->low - ZONE_BYTES, ZONE_BYTES + stack->size);
}

static bool zone_is_damaged(const struct stack *stack)
{
    return memcmp(stack->low - ZONE_BYTES, pattern, ZONE_BYTES) != 0;
}

bool stack_has_overflowed(const struct stack *stack, const void *stack_pointer)
{
    return (uintptr_t)stack_pointer < (uintptr_t)stack->low || zone_is_damaged(stack);
}

/* Large frames step over the zone, and are stopped further down. */
bool stack_explains_crash(const struct stack *stack, const void *fault_address)
{
    struct pagewarp_stats stats = {0};
    if (stack->in_area)
        pagewarp_get_stats(&stats, sizeof stats);
    uintptr_t below = (uintptr_t)stack->low - (uintptr_t)fault_address;
    return below <= ZONE_BYTES + guard_bytes() + stats.area_bytes || zone_is_damaged(stack);
}
