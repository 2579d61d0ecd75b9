/* Spins, since a round is short, and then sleeps on a futex. */
#include "sim/engine/warp/barrier.h"

#include "base/clock.h"
#include "base/system_calls.h"

/* Some 10 µs, after which the awaited thread may well be waiting for this core. */
enum { SPINS_BETWEEN_YIELDS = 256 };

/* Returns false when it is time to sleep instead. */
static bool spin(unsigned spins, uint64_t start, uint64_t spin_ticks)
{
    if (clock_ticks() - start >= spin_ticks)
        return false;
    if (spins % SPINS_BETWEEN_YIELDS == 0)
        system_yield();
    else
        cpu_relax();
    return true;
}

static void sleep_on(struct barrier *barrier, atomic_uint *word, unsigned value)
{
    uint64_t start = clock_ticks();
    system_wait(word, value, SYSTEM_NO_TIMEOUT);
    barrier->ticks_asleep += clock_ticks() - start;
}

void barrier_gather(struct barrier *barrier, unsigned others, uint64_t spin_ticks)
{
    uint64_t start = clock_ticks();
    for (unsigned spins = 1, arrived; (arrived = barrier->arrived) != others; spins++) {
        if (spin(spins, start, spin_ticks))
            continue;
        barrier->is_leader_asleep = true;
        sleep_on(barrier, &barrier->arrived, arrived);
        barrier->is_leader_asleep = false;
    }
}

void barrier_open(struct barrier *barrier)
{
    barrier->arrived = 0;
    barrier->generation++;
    if (barrier->sleepers > 0)
        system_wake_all(&barrier->generation);
}

void barrier_arrive(struct barrier *barrier, uint64_t spin_ticks)
{
    unsigned generation = barrier->generation;
    barrier->arrived++;
    if (barrier->is_leader_asleep)
        system_wake_all(&barrier->arrived);
    uint64_t start = clock_ticks();
    for (unsigned spins = 1; barrier->generation == generation; spins++) {
        if (spin(spins, start, spin_ticks))
            continue;
        barrier->sleepers++;
        sleep_on(barrier, &barrier->generation, generation);
        barrier->sleepers--;
    }
}
