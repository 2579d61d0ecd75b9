/* The commons stay protected from one seal to the next, and an access opens only its page. So an
 * engine that stops often pays for what was used, not for what there is. */
#include "tracker/commons/guard.h"

#include "base/machine.h"
#include "base/ranges.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "base/system_memory.h"
#include "base/watchers.h"
#include "tracker/commons/modules.h"
#include "tracker/commons/own_memory.h"
#include "tracker/commons/writable.h"
#include "tracker/context.h"

#include <errno.h>
#include <string.h>

/* With more stretches opened than this, the next seal protects everything anew. */
enum { MOST_OPENED_RANGES = 64 };

atomic_bool guard_is_sealed;

static atomic_bool gathers_commons;

static struct {
    void (*hook)(const struct pagewarp_access *access);
    struct ranges mappings;
    struct ranges read_only; /* by the program's own choice */
    struct ranges left_open;
    struct ranges futexes; /* on which other threads wait */

    /* These change only at a seal after a lifting, when no thread is inside an object. They are
     * kept meanwhile, for a fault that has lost a race with the lifting. */
    struct writable found;
    struct ranges covered; /* that, less what is left open */

    struct ranges closed; /* these two by pagewarp_guard_protect; the rest is read-only */
    struct ranges open;
    struct ranges read; /* these two since the last seal, after the hook has returned */
    struct ranges written;
    uint64_t seals;

    atomic_bool lock;
    signal_bits mask; /* of the thread that holds it */
} guard;

void pagewarp_gather_commons(void)
{
    gathers_commons = true;
}

bool guard_is_for_all_threads(void)
{
    return modules_engine_is_linked() || gathers_commons;
}

/* Paused, so that no interruption jumps out with the lock, and with no signal let in, since any
 * handler may fault and come here again. */
static void lock(void)
{
    context_pause();
    signal_bits mask = system_change_mask(SIG_BLOCK, ~(signal_bits)0);
    spin_lock(&guard.lock);
    guard.mask = mask;
}

static void unlock(void)
{
    signal_bits mask = guard.mask;
    spin_unlock(&guard.lock);
    (void)system_change_mask(SIG_SETMASK, mask);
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

/* ---- What there is ---- */

static void change_set(void (*change)(struct ranges *set, const void *start, size_t size),
                       struct ranges *set, const void *start, size_t size)
{
    struct range pages = range_of_pages(start, size);
    lock();
    change(set, pages.start, range_bytes(&pages));
    unlock();
}

void guard_add_mapping(void *start, size_t size)
{
    change_set(ranges_remove, &guard.read_only, start, size);
    change_set(ranges_add, &guard.mappings, start, size);
}

void guard_remove_mapping(void *start, size_t size)
{
    change_set(ranges_remove, &guard.read_only, start, size);
    change_set(ranges_remove, &guard.mappings, start, size);
}

void guard_note_read_only(void *start, size_t size)
{
    change_set(ranges_add, &guard.read_only, start, size);
}

void pagewarp_visit_read_only(pagewarp_visitor *visit, void *argument)
{
    FOR_EACH_RANGE (range, &guard.read_only)
        visit(range->start, range_bytes(range), argument);
}

bool guard_holds_mapping(const void *start, size_t size)
{
    lock();
    bool holds = ranges_find(&guard.mappings, start, size) != NULL;
    unlock();
    return holds;
}

void guard_note_futex(const void *futex)
{
    change_set(ranges_add, &guard.futexes, futex, 1);
}

/* False where a tool that is preloaded ahead of us takes our calls of mmap. */
static bool knows_own_mappings(void)
{
    struct range part;
    char *page = system_map(machine_page_bytes());
    bool knows = page != NULL && own_memory_find((struct range){page, page + 1}, &part);
    if (page != NULL)
        system_unmap(page, machine_page_bytes());
    return knows;
}

/* Another scheduler, a sanitizer or such a tool has memory that cannot be told from the model's.
 * There only the known memory is guarded. */
static bool find_commons(struct writable *found)
{
    struct ranges known = {0};
    modules_visit_data(ranges_collect, &known);
    lock();
    ranges_add_all(&known, &guard.mappings);
    unlock();
    *found = (struct writable){0};
    if (!guard_is_for_all_threads() || watchers_include_sanitizer() || !knows_own_mappings()) {
        found->commons = known;
        return true;
    }
    bool worked = writable_find(&known, found);
    ranges_release(&known);
    return worked;
}

static void release_found(struct writable *found)
{
    ranges_release(&found->commons);
    ranges_release(&found->executable);
}

void pagewarp_visit_commons(pagewarp_visitor *visit, void *argument)
{
    struct writable found = {0};
    if (guard_is_sealed)
        ranges_add_all(&found.commons, &guard.found.commons);
    else
        (void)find_commons(&found);
    FOR_EACH_RANGE (range, &found.commons)
        visit(range->start, range_bytes(range), argument);
    release_found(&found);
}

void pagewarp_guard_leave_open(void *start, size_t size)
{
    if (guard_is_sealed)
        message_fatal("pagewarp_guard_leave_open was called with the commons sealed");
    if (size > 0)
        change_set(ranges_add, &guard.left_open, start, size);
}

/* ---- Protection. These are called locked ---- */

struct protecting {
    enum access access;
    bool worked;
};

static void protect_part(void *start, size_t size, void *argument)
{
    struct protecting *job = argument;
    job->worked &= system_protect(start, size, job->access);
}

static void protect_code(void *start, size_t size, void *argument)
{
    struct protecting *job = argument;
    job->worked &= system_protect(start, size, job->access | (job->access ? PROT_EXEC : 0));
}

static void protect_covered(void *start, size_t size, void *job)
{
    const struct ranges *code = &guard.found.executable;
    ranges_visit_gaps(code, start, size, protect_part, job);
    ranges_visit_within(code, (struct range){start, (char *)start + size}, protect_code, job);
}

static bool protect(struct range pages, enum access access)
{
    struct protecting job = {access, true};
    ranges_visit_within(&guard.covered, pages, protect_covered, &job);
    return job.worked;
}

static void must_protect(struct range pages, enum access access)
{
    if (!protect(pages, access))
        message_fatal("mprotect cannot make the program's data accessible again: %s; "
                      "PAGEWARP_SPECULATE=never protects nothing",
                      strerror(errno));
}

static void protect_unless_open(void *start, size_t size, void *job)
{
    ranges_visit_gaps(&guard.open, start, size, protect_covered, job);
}

/* Gives covered pages the protection that they have under the seal. */
static bool seal(const struct ranges *pages)
{
    struct protecting reading = {ACCESS_READ, true};
    struct protecting nothing = {ACCESS_NONE, true};
    FOR_EACH_RANGE (range, pages) {
        ranges_visit_gaps(&guard.closed, range->start, range_bytes(range), protect_unless_open,
                          &reading);
        ranges_visit_within(&guard.closed, *range, protect_covered, &nothing);
    }
    return reading.worked && nothing.worked;
}

/* ---- Sealing and lifting ---- */

static bool seal_anew(void)
{
    struct writable found;
    bool worked = find_commons(&found);
    lock();
    release_found(&guard.found);
    guard.found = found;
    ranges_release(&guard.covered);
    ranges_add_all(&guard.covered, &found.commons);
    ranges_remove_all(&guard.covered, &guard.left_open);
    guard.closed.count = guard.open.count = guard.read.count = guard.written.count = 0;
    guard.seals++;
    guard_is_sealed = true;
    worked = worked && seal(&guard.covered);
    unlock();
    return worked;
}

static bool seal_opened(void)
{
    lock();
    ranges_add_all(&guard.written, &guard.read);
    bool worked = seal(guard.written.count > MOST_OPENED_RANGES ? &guard.covered : &guard.written);
    guard.read.count = guard.written.count = 0;
    guard.seals++;
    unlock();
    return worked;
}

static int lift_unless(bool worked)
{
    if (worked)
        return 0;
    pagewarp_guard_lift();
    errno = ENOMEM;
    return -1;
}

int pagewarp_guard_seal(void)
{
    return lift_unless(guard_is_sealed ? seal_opened() : seal_anew());
}

int pagewarp_guard_protect(void *start, size_t size, enum pagewarp_protection protection)
{
    static const enum access accesses[] = {[PAGEWARP_CLOSED] = ACCESS_NONE,
                                           [PAGEWARP_READ_ONLY] = ACCESS_READ,
                                           [PAGEWARP_OPEN] = ACCESS_WRITE};
    struct range pages = range_of_pages(start, size);
    size = range_bytes(&pages);
    lock();
    /* The kernel reads the word again when it restarts the wait. */
    bool may = guard_is_sealed && (protection != PAGEWARP_CLOSED ||
                                   ranges_find(&guard.futexes, pages.start, size) == NULL);
    (protection == PAGEWARP_CLOSED ? ranges_add : ranges_remove)(&guard.closed, pages.start, size);
    (protection == PAGEWARP_OPEN ? ranges_add : ranges_remove)(&guard.open, pages.start, size);
    ranges_remove(&guard.read, pages.start, size);
    ranges_remove(&guard.written, pages.start, size);
    guard.seals++;
    bool worked = may && protect(pages, accesses[protection]);
    unlock();
    return lift_unless(worked);
}

void pagewarp_guard_lift(void)
{
    if (!guard_is_sealed)
        return;
    lock();
    for (size_t index = 0; guard_is_sealed && index < guard.covered.count; index++)
        must_protect(guard.covered.items[index], ACCESS_WRITE);
    guard_is_sealed = false;
    unlock();
}

/* ---- Accesses ---- */

/* Most announcements and faults come from inside an object, and must take no lock. */
static bool find_covered(const void *start, size_t size)
{
    if (context.object != NULL)
        return ranges_find(&guard.covered, start, size) != NULL;
    lock();
    bool covers = ranges_find(&guard.covered, start, size) != NULL;
    unlock();
    return covers;
}

bool guard_covers(const void *address)
{
    return guard.hook != NULL && find_covered(address, 1);
}

static bool has(const struct ranges *set, const char *page)
{
    return ranges_find(set, page, 1) != NULL;
}

/* Locked. */
static enum access access_to(const char *page)
{
    if (!guard_is_sealed || !has(&guard.covered, page) || has(&guard.open, page) ||
        has(&guard.written, page))
        return ACCESS_WRITE;
    return has(&guard.closed, page) && !has(&guard.read, page) ? ACCESS_NONE : ACCESS_READ;
}

/* Allows one step more on the page: reading if it is closed, or else writing. Returns whether it
 * was protected against the access. If a seal comes between the hook and the opening, what the hook
 * has noted is forgotten, so the page stays as it is and the access is met again. */
static bool open_further(char *address, enum access wanted)
{
    struct range page = range_of_pages(address, 1);
    lock();
    enum access before = access_to(page.start);
    uint64_t seals = guard.seals;
    unlock();
    if (before == ACCESS_WRITE || before == wanted)
        return false;
    bool was_closed = before == ACCESS_NONE;
    guard_tell(was_closed ? PAGEWARP_TOUCHES_COMMONS : PAGEWARP_WRITES_COMMONS, address);
    lock();
    if (guard.seals == seals && access_to(page.start) == before) {
        must_protect(page, was_closed ? ACCESS_READ : ACCESS_WRITE);
        ranges_add(was_closed ? &guard.read : &guard.written, page.start, range_bytes(&page));
    }
    unlock();
    return true;
}

bool guard_resolve_fault(void *address)
{
    return open_further(address, ACCESS_WRITE);
}

static void open_all(void *start, size_t size, enum access wanted)
{
    if (size == 0 || !guard_is_sealed || !find_covered(start, size))
        return;
    struct range pages = range_of_pages(start, size);
    for (char *page = pages.start; guard_is_sealed && page < pages.end;)
        if (!open_further(MAX_OF(page, (char *)start), wanted))
            page += machine_page_bytes();
}

void guard_will_write(void *start, size_t size)
{
    open_all(start, size, ACCESS_WRITE);
}

void guard_will_read(void *start, size_t size)
{
    if (guard.closed.count > 0)
        open_all(start, size, ACCESS_READ);
}

void guard_will_change(const void *address)
{
    if (!guard_is_sealed)
        return;
    guard_tell(PAGEWARP_CHANGES_COMMONS, address);
    pagewarp_guard_lift();
}
