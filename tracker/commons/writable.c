/* Walks the kernel's list of mappings. It joins anonymous neighbours there, so a mapping may be
 * partly ours and partly the program's. */
#include "tracker/commons/writable.h"

#include "allocator/areas.h"
#include "base/process/mappings.h"
#include "tracker/commons/modules.h"
#include "tracker/commons/own_memory.h"

#include <errno.h>
#include <link.h>
#include <string.h>
#include <sys/mman.h>

static const void *callers_frame;
static const void *main_threads_storage;

__attribute__((constructor)) static void find_main_threads_storage(void)
{
    main_threads_storage = &errno;
}

void pagewarp_guard_callers_of(const void *frame)
{
    callers_frame = frame;
}

struct walk {
    const struct ranges *known;
    struct ranges exempt; /* the modules that are, and the objects */
    struct writable *found;
};

/* The loader maps its records and the main thread's storage before anybody can see it. */
static bool is_loaders(struct range memory)
{
    for (const struct link_map *module = _r_debug.r_map; module != NULL; module = module->l_next)
        if (range_holds(memory, module))
            return true;
    return range_holds(memory, main_threads_storage);
}

static void add_unless_own(void *start, size_t size, void *commons)
{
    struct range rest = {start, (char *)start + size};
    for (struct range own; own_memory_find(rest, &own); rest.start = own.end)
        ranges_add(commons, rest.start, (size_t)(own.start - rest.start));
    ranges_add(commons, rest.start, range_bytes(&rest));
}

/* The frames of the engine's callers. An engine on another thread leaves all of them to guard. */
static struct range callers_in(struct range stack)
{
    if (callers_frame == NULL)
        stack.start = stack.end;
    else if (range_holds(stack, callers_frame))
        stack.start = range_of_pages(callers_frame, 1).start;
    return stack;
}

static bool visit_mapping(const struct mapping *mapping, const char *name, void *argument)
{
    const struct walk *walk = argument;
    struct ranges *commons = &walk->found->commons;
    struct range memory = {(char *)mapping->start, (char *)mapping_end(mapping)};
    if (!(mapping->protection & PROT_WRITE))
        return true;
    if (mapping->protection & PROT_EXEC)
        ranges_add(&walk->found->executable, memory.start, range_bytes(&memory));
    ranges_visit_within(walk->known, memory, ranges_collect, commons);
    bool is_anonymous = !(mapping->flags & (MAPPING_OF_FILE | MAPPING_SHARED));
    if (strcmp(name, "[stack]") == 0)
        memory = callers_in(memory);
    else if (is_anonymous && is_loaders(memory))
        return true;
    ranges_visit_gaps(&walk->exempt, memory.start, range_bytes(&memory), add_unless_own, commons);
    return true;
}

bool writable_find(const struct ranges *known, struct writable *found)
{
    struct walk walk = {.known = known, .found = found};
    modules_visit_exempt(ranges_collect, &walk.exempt);
    ranges_add(&walk.exempt, areas.start, areas.reserved_bytes);
    bool worked = mappings_visit_own(visit_mapping, &walk);
    ranges_release(&walk.exempt);
    return worked;
}
