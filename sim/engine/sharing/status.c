/* One lock orders the changes of phase with the lifting of the guard by other threads. */
#include "sim/engine/sharing/status.h"

#include "base/clock.h"
#include "base/spin_lock.h"
#include "base/system_calls.h"
#include "sim/engine/sharing/commons.h"

/* Short beside the period of the rounds, for which the thread waits. */
enum { POLL_MICROSECONDS = 100 };

/* No round takes this long, unless a commit needs a lock that the waiting thread holds. */
#define STUCK_ROUND_SECONDS 0.5

struct sharing sharing;

static atomic_bool lock;

bool status_enter(enum phase phase)
{
    spin_lock(&lock);
    bool may_enter = phase != PHASE_SPECULATING || !sharing.is_awaited;
    if (may_enter)
        sharing.phase = phase;
    spin_unlock(&lock);
    return may_enter;
}

static bool try_lifting(bool is_round_stuck)
{
    spin_lock(&lock);
    enum phase phase = sharing.phase;
    bool may_write = phase == PHASE_LIFTED || phase == PHASE_IN_TURN ||
                     (phase == PHASE_STOPPED && is_round_stuck);
    if (phase != PHASE_LIFTED)
        sharing.is_awaited = true;
    if (may_write)
        commons_lift();
    spin_unlock(&lock);
    return may_write;
}

/* The write has no place in the order of events, but no replay may cross it. */
void status_await_present(void)
{
    double stuck_at = clock_seconds() + STUCK_ROUND_SECONDS;
    while (!try_lifting(clock_seconds() > stuck_at))
        system_sleep(POLL_MICROSECONDS);
}
