/* A check changes the protection of all objects twice, so checks are rationed by their time. */
#include "sim/interfaces/ross/spot_check.h"

#include "base/clock.h"
#include "sim/interfaces/ross/weak_calls.h"

enum {
    FIRST_CHECKS = 8,       /* of a small state, whatever they cost */
    TIME_PER_CHECK = 200,   /* times its own, so that checks take 0.5% of a run */
    EVENTS_PER_GLANCE = 61, /* at the clock; prime, so as not to fall in step with the model */
};

/* A check of this much takes at most a millisecond, on a virtual machine too. */
#define SMALL_STATE_BYTES MIB

static struct {
    uint64_t events;
    uint64_t unrationed;
    uint64_t began_at; /* 0 between checks */
    uint64_t due_at;
} checks;

void spot_check_start(size_t state_bytes)
{
    struct pagewarp_costs costs;
    if (state_bytes <= SMALL_STATE_BYTES) {
        checks.unrationed = FIRST_CHECKS;
    } else if (checks.due_at == 0 && pagewarp_get_costs(&costs, sizeof costs) == 0) {
        double pages = (double)state_bytes / (double)costs.page_bytes;
        double seconds = 2 * pages * costs.protect_page * 1e-9;
        checks.due_at =
            clock_ticks() + (uint64_t)(seconds * TIME_PER_CHECK * clock_ticks_per_second());
    }
}

bool spot_check_is_due(void)
{
    return ++checks.events <= checks.unrationed ||
           (checks.events % EVENTS_PER_GLANCE == 0 && clock_ticks() >= checks.due_at);
}

void spot_check_begin(pagewarp_object *object)
{
    checks.began_at = clock_ticks();
    (void)pagewarp_isolate(object);
}

void spot_check_end(void)
{
    if (LIKELY(checks.began_at == 0))
        return;
    (void)pagewarp_isolate(NULL);
    uint64_t now = clock_ticks();
    checks.due_at = now + (now - checks.began_at) * TIME_PER_CHECK;
    checks.began_at = 0;
}
