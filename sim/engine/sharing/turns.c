/* The commons stay sealed in turn too, so that each write shows who made it. */
#include "sim/engine/sharing/turns.h"

#include "base/clock.h"
#include "base/invariant.h"
#include "sim/engine/sharing/audit.h"
#include "sim/engine/sharing/commons.h"
#include "sim/engine/sharing/exposure.h"
#include "sim/engine/sharing/settling.h"
#include "sim/engine/sharing/status.h"

/* Nothing showed why the last withheld event was. It may have called a function that is not bound
 * yet and that only speculative runs call, as on a sealed stream, and a trial binds that. */
static bool is_puzzled;

void sharing_begin_turns(void)
{
    if (!sharing.is_guarded)
        return;
    if (!commons.is_lifted) {
        blame_forget_pages();
        (void)commons_seal();
    }
    (void)status_enter(PHASE_IN_TURN);
}

/* No thread of the program's lifts the guard from here on. */
static void begin_trial(bool settles_all)
{
    INVARIANT(sharing.phase == PHASE_IN_TURN);
    (void)status_enter(PHASE_ON_TRIAL);
    pagewarp_begin_speculation();
    (void)commons_accept(NULL);
    if (!(settles_all ? settling_run() : settling_seal()))
        message_fatal(
            "cannot protect the program's data; PAGEWARP_SPECULATE=never protects nothing");
}

static void end_trial(void)
{
    pagewarp_end_speculation();
    /* Or the real run's writes would not fault. */
    (void)commons_seal();
    (void)status_enter(PHASE_IN_TURN);
}

void sharing_review(void)
{
    exposure_count_next_changes();
    begin_trial(true);
    end_trial();
}

pagewarp_checkpoint *sharing_try(const struct event *event, enum trial_depth depth,
                                 struct trial *trial)
{
    begin_trial(!commons_are_sealed());
    pagewarp_checkpoint *checkpoint = trial_run(event, depth, trial);
    end_trial();
    if (trial->result.calls_back)
        settling_note_call_backs();
    return checkpoint;
}

void sharing_note_call(enum pagewarp_irrevocable kind)
{
    blame_note_call();
    if (sharing.is_guarded && kind == PAGEWARP_IRREVOCABLE_FOR_ALL) {
        (void)pagewarp_isolate(NULL);
        commons_lift();
    }
}

/* Returns whether the event had a trial. */
static bool audit_if_due(const struct event *event, struct trial *trial)
{
    bool is_due = ((sharing.audits || event->is_suspect) && audit_is_due(event)) ||
                  (event->status == EVENT_WITHHELD && is_puzzled);
    if (!is_due || sharing.is_awaited) {
        (void)pagewarp_isolate(NULL);
        return false;
    }
    uint64_t start = clock_nanoseconds();
    (void)sharing_try(event, audit_prepare(event), trial);
    audit_record(event, trial, clock_nanoseconds() - start);
    return true;
}

struct turn sharing_run_in_turn(struct event *event, const struct trial *trial,
                                place_visitor *on_place)
{
    if (!sharing.is_guarded) {
        simulation_run_final(event);
        return (struct turn){0};
    }
    INVARIANT(sharing.phase == PHASE_IN_TURN);
    struct trial own;
    struct turn turn = {.was_audited = trial == NULL && audit_if_due(event, &own)};
    blame_begin(event, on_place);
    simulation_run_final(event);
    struct blame blame = blame_end(turn.was_audited ? &own : trial);
    for (const struct event *sent = execution.sent; sent != NULL; sent = sent->sibling)
        if (exposure_may_travel_in(sent))
            exposure_note_sent(sent);

    turn.shared = blame.shared;
    turn.may_be_noticed =
        sharing.audits || turn.shared || !commons_are_sealed() || exposure.level != EXPOSES_NOTHING;
    if (event->status == EVENT_WITHHELD)
        is_puzzled = !turn.may_be_noticed && !blame.has_waited && !turn.was_audited;
    return turn;
}
