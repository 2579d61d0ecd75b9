/* Runs in the fault handler. The faulting code is never the library's own nor jemalloc, as neither
 * writes tracked memory unannounced, so the mode may take its lock and allocate. */
#include "tracker/faults.h"

#include "allocator/areas.h"
#include "base/clock.h"
#include "base/system_memory.h"
#include "tracker/commons/frozen.h"
#include "tracker/commons/guard.h"
#include "tracker/commons/isolation.h"
#include "tracker/context.h"
#include "tracker/counters.h"
#include "tracker/library.h"
#include "tracker/writes.h"

/* A race is lost once or twice; a fault that repeats this often is the program's own. */
enum { MOST_RETRIES = 16 };

static THREAD_LOCAL struct {
    char *page;
    size_t size;
} probe;

/* A fault on a page that is not protected lost a race with another thread, unless it repeats. */
static THREAD_LOCAL struct {
    const void *address;
    unsigned retries;
} unexplained;

static _Atomic uint64_t kernel_nanoseconds;

void faults_set_kernel_cost(double nanoseconds)
{
    kernel_nanoseconds = (uint64_t)nanoseconds;
}

void faults_set_probe(void *page, size_t size)
{
    probe.page = page;
    probe.size = size;
}

static bool is_probe(const void *address)
{
    return (uintptr_t)address - (uintptr_t)probe.page < probe.size;
}

bool faults_watch(const void *address)
{
    return areas_contain(address) || is_probe(address) || guard_covers(address);
}

static bool is_worth_another_try(const void *address, bool was_protected)
{
    bool repeats = !was_protected && unexplained.address == address;
    unexplained.retries = repeats ? unexplained.retries + 1 : 0;
    unexplained.address = address;
    return unexplained.retries < MOST_RETRIES;
}

bool faults_resolve(void *address)
{
    if (is_probe(address)) {
        if (!system_protect(probe.page, probe.size, ACCESS_WRITE))
            message_fatal("mprotect failed while this machine's costs were measured; "
                          "PAGEWARP_MODE=full protects nothing");
        return true;
    }
    if (!areas_contain(address) || guard_covers(address))
        return is_worth_another_try(address, guard_resolve_fault(address));
    if (isolation_resolve(address) || frozen_will_write(address, 1))
        return true;
    pagewarp_object *owner = object_holding(address);
    if (owner == NULL || library.mode->on_fault == NULL)
        return false;
    if (writes_are_foreign_to(owner))
        (void)writes_report_foreign(owner, address);

    uint64_t start = clock_nanoseconds();
    context_pause();
    bool was_protected = library.mode->on_fault(owner, address);
    if (was_protected) {
        COUNT(faults, 1);
        COUNT(fault_nanoseconds, clock_nanoseconds() - start + kernel_nanoseconds);
    }
    context_resume();
    return is_worth_another_try(address, was_protected);
}
