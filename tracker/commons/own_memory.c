#include "tracker/commons/own_memory.h"

#include "base/compiler.h"
#include "base/message.h"
#include "base/spin_lock.h"

/* As many as the kernel allows a process by default. Neighbours count as one. */
enum { MOST_RANGES = 1 << 16 };

static struct range items[MOST_RANGES];
static struct ranges own = {items, 0, MOST_RANGES};
static atomic_bool lock;

static void change(void (*step)(struct ranges *set, const void *start, size_t size),
                   const void *start, size_t size)
{
    struct range pages = range_of_pages(start, size);
    spin_lock(&lock);
    bool has_room = own.count < MOST_RANGES;
    if (has_room)
        step(&own, pages.start, range_bytes(&pages));
    spin_unlock(&lock);
    if (!has_room)
        message_fatal("Pagewarp's own memory lies in more than %d pieces", MOST_RANGES);
}

void own_memory_add(const void *start, size_t size)
{
    change(ranges_add, start, size);
}

void own_memory_remove(const void *start, size_t size)
{
    change(ranges_remove, start, size);
}

bool own_memory_find(struct range memory, struct range *part)
{
    spin_lock(&lock);
    const struct range *found =
        memory.start < memory.end ? ranges_find(&own, memory.start, range_bytes(&memory)) : NULL;
    if (found != NULL)
        *part = (struct range){MAX_OF(found->start, memory.start), MIN_OF(found->end, memory.end)};
    spin_unlock(&lock);
    return found != NULL;
}
