/* Calls that map and unmap memory. What the program maps writable is part of the commons, and the
 * guard must know what is ours. */
#include "preload/interpose.h"

#include "allocator/areas.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/modules.h"
#include "tracker/commons/own_memory.h"

#include <stdarg.h>
#include <sys/mman.h>

#define CALLER __builtin_return_address(0)

/* Waits until the work is certain. Returns whether the guard must hear of the result. */
static bool begin_change(const void *start, const void *caller)
{
    interpose_await_turn();
    if (areas_contain(start) || !malloc_caller_uses_commons(caller))
        return false;
    guard_will_change(start);
    return true;
}

static void note_owner(void *start, size_t size, const void *caller)
{
    if (UNLIKELY(modules_known[MODULE_SELF].size == 0))
        modules_find_known();
    if (malloc_caller_is_ours(caller) || modules_is_exempted(caller))
        own_memory_add(start, size);
    else
        own_memory_remove(start, size);
}

static void note_protection(void *start, size_t size, int protection)
{
    if ((protection & (PROT_WRITE | PROT_EXEC)) == PROT_WRITE)
        guard_add_mapping(start, size);
    else
        guard_remove_mapping(start, size);
}

#define MAP(name)                                                                                  \
    INTERPOSE(void *, name,                                                                        \
              (void *hint, size_t size, int protection, int flags, int file, off_t offset))        \
    {                                                                                              \
        bool is_common = begin_change(hint, CALLER);                                               \
        void *start = REAL(name)(hint, size, protection, flags, file, offset);                     \
        if (start != MAP_FAILED)                                                                   \
            note_owner(start, size, CALLER);                                                       \
        if (is_common && start != MAP_FAILED)                                                      \
            note_protection(start, size, protection);                                              \
        return start;                                                                              \
    }
MAP(mmap)
MAP(mmap64)

INTERPOSE(int, munmap, (void *start, size_t size))
{
    bool is_common = begin_change(start, CALLER);
    if (malloc_caller_is_ours(CALLER))
        own_memory_remove(start, size);
    int result = REAL(munmap)(start, size);
    if (is_common && result == 0)
        guard_remove_mapping(start, size);
    return result;
}

INTERPOSE(int, mprotect, (void *start, size_t size, int protection))
{
    bool is_common = !module_holds(MODULE_SELF, CALLER) && begin_change(start, CALLER);
    int result = REAL(mprotect)(start, size, protection);
    if (is_common && result == 0)
        note_protection(start, size, protection);
    if (is_common && result == 0 && (protection & (PROT_READ | PROT_WRITE)) == PROT_READ)
        guard_note_read_only(start, size);
    return result;
}

INTERPOSE(void *, mremap, (void *start, size_t size, size_t new_size, int flags, ...))
{
    VARIADIC(values, flags);
    void *target = flags & MREMAP_FIXED ? va_arg(values, void *) : NULL;
    bool is_common = begin_change(start, CALLER) && guard_holds_mapping(start, size);
    void *moved = REAL(mremap)(start, size, new_size, flags, target);
    if (is_common && moved != MAP_FAILED) {
        guard_remove_mapping(start, size);
        guard_add_mapping(moved, new_size);
    }
    return moved;
}
