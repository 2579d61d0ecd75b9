/* The commons stay protected from one seal to the next, and a write opens only its page. So an
 * engine that stops often pays for what was written, not for what there is. */
#include "tracker/commons/guard.h"

#include "base/machine.h"
#include "base/ranges.h"
#include "base/spin_lock.h"
#include "base/system_memory.h"
#include "tracker/commons/modules.h"
#include "tracker/context.h"

#include <errno.h>
#include <string.h>

/* With more pages opened than this, the next seal protects everything anew. */
enum { MOST_LISTED_PAGES = 64 };

atomic_bool guard_is_sealed;

static struct {
    void (*hook)(const struct pagewarp_access *access);
    struct ranges mappings;
    struct ranges left_open;
    struct ranges covered; /* by the last seal; kept, for a fault that lost a race with lifting */
    char *opened[MOST_LISTED_PAGES];
    size_t opened_count;
    atomic_bool lock;
} guard;

/* Paused, so that no interruption jumps out with the lock. */
static void lock(void)
{
    context_pause();
    spin_lock(&guard.lock);
}

static void unlock(void)
{
    spin_unlock(&guard.lock);
    context_resume();
}

void pagewarp_on_shared_access(void (*hook)(const struct pagewarp_access *access))
{
    guard.hook = hook;
}

bool guard_has_hook(void)
{
    return guard.hook != NULL;
}

void guard_tell(enum pagewarp_access_kind kind, const void *address)
{
    if (guard.hook != NULL)
        guard.hook(&(struct pagewarp_access){kind, (void *)address, context_is_inside()});
}

static struct range whole_pages(const void *start, size_t size)
{
    uintptr_t page = machine_page_bytes();
    return (struct range){(char *)((uintptr_t)start & -page),
                          (char *)round_up((uintptr_t)start + size, page)};
}

/* ---- What there is ---- */

void guard_add_mapping(void *start, size_t size)
{
    struct range pages = whole_pages(start, size);
    lock();
    ranges_add(&guard.mappings, pages.start, range_bytes(&pages));
    unlock();
}

void guard_remove_mapping(void *start, size_t size)
{
    struct range pages = whole_pages(start, size);
    lock();
    ranges_remove(&guard.mappings, pages.start, range_bytes(&pages));
    ranges_remove(&guard.covered, pages.start, range_bytes(&pages));
    unlock();
}

bool guard_holds_mapping(const void *start, size_t size)
{
    lock();
    bool holds = ranges_find(&guard.mappings, start, size) != NULL;
    unlock();
    return holds;
}

static void add_mappings_to(struct ranges *commons)
{
    FOR_EACH_RANGE (mapping, &guard.mappings)
        ranges_add(commons, mapping->start, range_bytes(mapping));
}

void pagewarp_visit_commons(pagewarp_visitor *visit, void *argument)
{
    struct ranges commons = {0};
    modules_visit_data(ranges_collect, &commons);
    lock();
    add_mappings_to(&commons);
    unlock();
    FOR_EACH_RANGE (range, &commons)
        visit(range->start, range_bytes(range), argument);
    ranges_release(&commons);
}

void pagewarp_guard_leave_open(void *start, size_t size)
{
    struct range pages = whole_pages(start, size);
    if (guard_is_sealed)
        message_fatal("pagewarp_guard_leave_open was called with the commons sealed");
    if (size > 0)
        ranges_add(&guard.left_open, pages.start, range_bytes(&pages));
}

/* ---- Protection ---- */

static void make_writable(void *start, size_t size)
{
    if (!system_protect(start, size, ACCESS_WRITE))
        message_fatal("mprotect cannot make the program's data writable again: %s; "
                      "PAGEWARP_SPECULATE=never protects nothing",
                      strerror(errno));
}

static bool protect_covered(void)
{
    FOR_EACH_RANGE (range, &guard.covered)
        if (!system_protect(range->start, range_bytes(range), ACCESS_READ))
            return false;
    return true;
}

static bool seal_anew(void)
{
    struct ranges commons = {0};
    modules_visit_data(ranges_collect, &commons);
    lock();
    add_mappings_to(&commons);
    FOR_EACH_RANGE (open, &guard.left_open)
        ranges_remove(&commons, open->start, range_bytes(open));
    ranges_release(&guard.covered);
    guard.covered = commons;
    guard.opened_count = 0;
    guard_is_sealed = true;
    bool worked = protect_covered();
    unlock();
    return worked;
}

static bool seal_opened(void)
{
    lock();
    bool worked = guard.opened_count <= MOST_LISTED_PAGES || protect_covered();
    for (size_t index = 0; guard.opened_count <= MOST_LISTED_PAGES && index < guard.opened_count;
         index++)
        worked &= system_protect(guard.opened[index], machine_page_bytes(), ACCESS_READ);
    guard.opened_count = 0;
    unlock();
    return worked;
}

int pagewarp_guard_seal(void)
{
    if (guard_is_sealed ? seal_opened() : seal_anew())
        return 0;
    pagewarp_guard_lift();
    errno = ENOMEM;
    return -1;
}

void pagewarp_guard_lift(void)
{
    if (!guard_is_sealed)
        return;
    lock();
    FOR_EACH_RANGE (range, &guard.covered)
        make_writable(range->start, range_bytes(range));
    guard_is_sealed = false;
    unlock();
}

bool guard_covers(const void *address)
{
    if (guard.hook == NULL)
        return false;
    lock();
    bool covers = ranges_find(&guard.covered, address, 1) != NULL;
    unlock();
    return covers;
}

static bool is_protected(const char *page)
{
    lock();
    bool is_sealed = guard_is_sealed && ranges_find(&guard.covered, page, 1) != NULL;
    for (size_t index = 0; index < MIN_OF(guard.opened_count, MOST_LISTED_PAGES); index++)
        is_sealed &= guard.opened[index] != page;
    unlock();
    return is_sealed;
}

static void open_page(char *page)
{
    lock();
    if (guard_is_sealed) {
        make_writable(page, machine_page_bytes());
        if (guard.opened_count++ < MOST_LISTED_PAGES)
            guard.opened[guard.opened_count - 1] = page;
    }
    unlock();
}

bool guard_will_write(void *start, size_t size)
{
    /* Most announcements are of a stack, and must take no lock. The set changes only at a seal. */
    if (context.object != NULL && ranges_find(&guard.covered, start, size) == NULL)
        return false;
    bool was_protected = false;
    struct range pages = whole_pages(start, size);
    for (char *page = pages.start; guard_is_sealed && page < pages.end;
         page += machine_page_bytes()) {
        if (is_protected(page)) {
            guard_tell(PAGEWARP_WRITES_COMMONS, MAX_OF(page, (char *)start));
            open_page(page);
            was_protected = true;
        }
    }
    return was_protected;
}

void guard_will_change(const void *address)
{
    if (!guard_is_sealed)
        return;
    guard_tell(PAGEWARP_CHANGES_COMMONS, address);
    pagewarp_guard_lift();
}
