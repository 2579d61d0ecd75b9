/* The order of the steps as a run begins, and as its workers start and stop. */
#include "sim/engine/sharing/sharing.h"

#include "base/clock.h"
#include "base/invariant.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/hook.h"
#include "sim/engine/sharing/settling.h"
#include "sim/engine/sharing/thread_locals.h"

/* Its presence has the library gather the commons from the program's start. */
EXPORT const char pagewarp_engine = 1;

static bool is_past_init;
static bool was_awaited;

bool sharing_begin(void *frame)
{
    const struct settings *settings = &simulation.options.settings;
    sharing.is_guarded = settings->check || strcmp(settings->shared, "all") != 0;
    sharing.audits = is_past_init = was_awaited = false;
    INVARIANT(sharing.phase == PHASE_LIFTED);
    blame_clear();
    audit_begin();
    if (!declared_begin(settings->shared))
        return false;
    if (!sharing.is_guarded)
        return true;
    pagewarp_gather_commons();
    hook_install();
    commons_begin(frame);
    exposure_begin();
    settling_begin();
    return true;
}

void sharing_end_init(void)
{
    if (sharing.is_guarded)
        thread_locals_begin();
    is_past_init = true;
}

void sharing_join(void)
{
    hook_join();
    if (sharing.is_guarded)
        thread_locals_join();
}

bool sharing_start_workers(void)
{
    if (!sharing.is_guarded)
        return true;
    uint64_t start = clock_nanoseconds();
    bool has_run_in_turn = sharing.phase != PHASE_STOPPED;
    (void)pagewarp_isolate(NULL);
    breach_forget();
    (void)status_enter(PHASE_STOPPED);
    (void)commons_accept(NULL);
    if (sharing.is_awaited || !(has_run_in_turn ? settling_run() : settling_seal()) ||
        lent_stacks_were_found())
        return false;
    if (sharing.audits) {
        audit_charge(has_run_in_turn ? clock_nanoseconds() - start : 0);
        audit_plan_samples();
    }
    if (!status_enter(PHASE_SPECULATING))
        return false;
    INVARIANT(commons_are_sealed() && commons_are_valid() && exposure_is_valid());
    return true;
}

const char *sharing_why_unguarded(void)
{
    return lent_stacks_were_found() ? "an address on the stack of a process has left its object; "
                                      "send a copy of that variable instead"
                                    : "the program's data cannot be write-protected; raise ulimit "
                                      "-v or vm.max_map_count";
}

void sharing_stop_workers(void)
{
    if (sharing.is_guarded)
        (void)status_enter(PHASE_STOPPED);
}

void sharing_lift(void)
{
    if (!sharing.is_guarded || !is_past_init)
        return;
    (void)pagewarp_isolate(NULL);
    commons_lift();
    (void)status_enter(PHASE_LIFTED);
    breach_forget();
    was_awaited = atomic_exchange(&sharing.is_awaited, false);
    thread_locals_forget_workers();
    thread_locals_spread();
    exposure_forget_steady();
}

bool sharing_was_awaited(void)
{
    return was_awaited;
}

bool sharing_objects_slowly(struct event *event, const pagewarp_effects *effects)
{
    if (!sharing.is_guarded)
        return false;
    event->shape = dry_run_shape(effects) % SHAPES;
    event->is_suspect = sharing.audits ? audit_wants_shape(event, event->shape)
                                       : effects != NULL && pagewarp_effects_call_back(effects);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        if (exposure_may_travel_in(sent) && exposure_would_grow_by(sent))
            return true;
    return event->is_suspect;
}
