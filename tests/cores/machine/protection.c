/* A change of protection holds the process's one lock while it interrupts every core that is awake,
 * and waits for their answers. */
#include "tests/cores/machine/protection.h"

#include "tests/cores/machine/host.h"
#include "tests/cores/machine/profile.h"

#include <sigsegv.h>
#include <sys/mman.h>
#include <sys/syscall.h>

#define PAGE_BYTES (4 * KIB)
/* A larger range is a reservation, which has hardly any pages to visit. */
#define LARGEST_RESIDENT_RANGE (256 * MIB)

uint64_t protection_faults;

static picoseconds lock_free_at;
static sigsegv_handler_t fault_handler;

static void change_address_space(size_t size, site where)
{
    if (cores.running == NULL)
        return;
    core_keep_within(0);
    unsigned others = cores.awake - 1;
    picoseconds span = prices.protect_call;
    if (size <= LARGEST_RESIDENT_RANGE)
        span += size / PAGE_BYTES * prices.protect_page;
    cores.effort += span;
    if (others > 0)
        span += prices.shootdown_first + (others - 1) * prices.shootdown_further;

    if (lock_free_at > cores.now)
        profile_charge(COST_PROTECTION_LOCK, where, lock_free_at - cores.now);
    lock_free_at = cores.now + span;
    /* The interrupts that come while it waits cost it nothing more. */
    cores.running->is_in_kernel = true;
    core_keep_within(0);
    cores.interruptions += prices.interrupt;
    cores.running->interrupted = cores.interruptions;
    profile_charge(COST_PROTECTION, where, span);
    core_keep_within(0);
    cores.running->is_in_kernel = false;
}

/* These go past the preload, which would take the library's own call for the engine's. */
WRAP(int, mprotect, (void *start, size_t size, int protection))
{
    change_address_space(size, CALLER);
    return (int)host_result(host_call(SYS_mprotect, (long)start, (long)size, protection, 0, 0, 0));
}

WRAP(int, munmap, (void *start, size_t size))
{
    change_address_space(0, CALLER);
    return (int)host_result(host_call(SYS_munmap, (long)start, (long)size, 0, 0, 0, 0));
}

static int on_fault(void *address, int is_serious)
{
    protection_faults++;
    cores.effort += prices.fault;
    profile_charge(COST_FAULTS, 0, prices.fault);
    return fault_handler(address, is_serious);
}

WRAP(int, sigsegv_install_handler, (sigsegv_handler_t handler))
{
    fault_handler = handler;
    return REAL(sigsegv_install_handler)(on_fault);
}
