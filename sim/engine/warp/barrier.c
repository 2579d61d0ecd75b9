/* Spins, since a round is short, and then sleeps on a futex. */
#include "sim/engine/warp/barrier.h"

#include "base/clock.h"

#include <limits.h>
#include <linux/futex.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

enum { SPINS_BETWEEN_YIELDS = 256 };

bool barrier_arrive(struct barrier *barrier, unsigned threads, uint64_t spin_ticks)
{
    unsigned generation = atomic_load(&barrier->generation);
    if (atomic_fetch_add(&barrier->arrived, 1) + 1 == threads)
        return true;
    uint64_t start = clock_ticks();
    for (unsigned spins = 1; atomic_load(&barrier->generation) == generation; spins++) {
        if (clock_ticks() - start >= spin_ticks) {
            atomic_fetch_add(&barrier->sleepers, 1);
            syscall(SYS_futex, &barrier->generation, FUTEX_WAIT_PRIVATE, generation, NULL);
            atomic_fetch_sub(&barrier->sleepers, 1);
        } else if (spins % SPINS_BETWEEN_YIELDS == 0) {
            sched_yield();
        } else {
            cpu_relax();
        }
    }
    return false;
}

void barrier_open(struct barrier *barrier)
{
    atomic_store(&barrier->arrived, 0);
    atomic_fetch_add(&barrier->generation, 1);
    if (atomic_load(&barrier->sleepers) > 0)
        syscall(SYS_futex, &barrier->generation, FUTEX_WAKE_PRIVATE, INT_MAX);
}
