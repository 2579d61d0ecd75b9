/* An audit changes the protection of all objects twice, so audits are rationed by their time. */
#include "sim/interfaces/ross/spot_check.h"

#include "base/clock.h"
#include "sim/interfaces/ross/weak_calls.h"

enum {
    FIRST_AUDITS = 8,       /* of a small state, whatever they cost */
    TIME_PER_AUDIT = 500,   /* times its own, so that audits take 0.2% of a run */
    EVENTS_PER_GLANCE = 61, /* at the clock; prime, so as not to fall in step with the model */
};

/* An audit of this much takes about a millisecond. */
#define SMALL_STATE_BYTES (16 * MIB)

static struct {
    uint64_t events;
    uint64_t first;    /* audits that are not rationed */
    uint64_t began_at; /* 0 between audits */
    uint64_t due_at;
} audit;

void spot_check_start(size_t state_bytes)
{
    audit.first = state_bytes <= SMALL_STATE_BYTES ? FIRST_AUDITS : 0;
}

bool spot_check_is_due(void)
{
    return ++audit.events <= audit.first ||
           (audit.events % EVENTS_PER_GLANCE == 0 && clock_ticks() >= audit.due_at);
}

void spot_check_begin(pagewarp_object *object)
{
    audit.began_at = clock_ticks();
    (void)pagewarp_isolate(object);
}

void spot_check_end(void)
{
    if (LIKELY(audit.began_at == 0))
        return;
    (void)pagewarp_isolate(NULL);
    uint64_t now = clock_ticks();
    audit.due_at = now + (now - audit.began_at) * TIME_PER_AUDIT;
    audit.began_at = 0;
}
