/* The trial of each event, and the findings. A trial changes nothing, so a checked run still gives
 * the sequential answer. */
#include "sim/engine/check/check.h"

#include "base/clock.h"
#include "sim/engine/check/plain_copy.h"
#include "sim/engine/outside.h"
#include "sim/engine/sharing/advice.h"
#include "sim/engine/sharing/declared.h"
#include "sim/engine/sharing/sharing.h"
#include "sim/engine/sharing/thread_locals.h"

#include <inttypes.h>
#include <stdarg.h>

/* Large tables take long to compare, so after the first second they get a tenth of the time. */
enum { FREE_REVIEW_NANOSECONDS = 1000000000, TIME_PER_REVIEW_TIME = 10 };

static struct {
    bool *is_reported; /* by object */
    struct plain_copy copy;
    const struct event *event;
    struct trial trial;
    struct shadow thread_locals;
    bool has_changed_all; /* the real run did something such as construct a static */
    uint64_t events;
    unsigned faults;
    uint64_t review_nanoseconds;
    uint64_t next_review_at;
} check;

PRINTF_LIKE(1, 2) static void report(const char *format, ...)
{
    char finding[896];
    va_list values;
    va_start(values, format);
    (void)vsnprintf(finding, sizeof finding, format, values);
    va_end(values);
    message_error("check: object %u at time %.15g, event type %u: %s", check.event->receiver,
                  check.event->key.time, check.event->type, finding);
}

static bool is_first_fault_of_object(void)
{
    bool is_first = !check.is_reported[check.event->receiver];
    check.is_reported[check.event->receiver] = true;
    check.faults += is_first;
    return is_first;
}

/* What one event writes as it constructs a static, say, is written only once. */
static bool is_excused(struct place *place)
{
    if (!check.has_changed_all || place->use != USE_WRITES)
        return false;
    if (place->excused_event == 0)
        place->excused_event = check.events;
    return place->excused_event == check.events;
}

/* An event that waits for its turn of its own accord, as for a lock, is slow but no surprise. */
static void report_place(struct place *place)
{
    if (place->is_reported || is_excused(place))
        return;
    place->is_reported = true;
    struct shared_place words;
    advice_describe(place, &words);
    if (place_is_runtimes(place) || place->kind == PLACE_FREED) {
        message_info("check: note: object %u, event type %u, %s %s, so such events run in turn; %s",
                     words.object, words.type, words.verb, words.what, words.advice);
    } else if (place->kind == PLACE_THREAD_LOCAL) {
        check.faults++;
        report("writes the global variable %s (%p), a thread_local, which is not rolled back; %s",
               words.name, place->address, words.advice);
    } else {
        check.faults += !check.trial.stopped_by_call;
        report("%s %s (%p)%s, so such events run in turn; %s", words.verb, words.what,
               place->address, check.trial.stopped_by_call ? " after waiting for its turn" : "",
               words.advice);
    }
}

static void report_thread_local(void *start, size_t size, void *unused)
{
    (void)unused;
    struct place *place = places_note(start, USE_WRITES, check.event);
    if (place_is_models(place) && ranges_find(&declared, start, size) == NULL)
        report_place(place);
}

static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (execution.vars != NULL && execution.kind != EXECUTION_FINAL)
        simulation.withdraw();
    if (execution.vars != NULL) {
        check.has_changed_all |= kind == PAGEWARP_IRREVOCABLE_FOR_ALL;
        sharing_note_call(kind);
    }
}

static bool went_the_same_way(const struct object_vars *first, const struct object_vars *second)
{
    return first->sends == second->sends && first->random.low == second->random.low &&
           first->random.high == second->random.high;
}

static void try_and_undo(struct object_slot *slot)
{
    /* Moving the isolation costs less than ending it. */
    (void)pagewarp_isolate(slot->memory);
    execution_before_save(&slot->vars);
    plain_copy_take(&check.copy, slot->memory);
    pagewarp_forget(slot->memory, sharing_try(check.event, TRIAL_THOROUGH, &check.trial));
    const struct findings *findings = &check.trial.findings;
    for (size_t index = 0; index < findings->reach_count; index++)
        report_place(places_note(findings->reaches[index].address, findings->reaches[index].use,
                                 check.event));
    const void *changed = plain_copy_compare(&check.copy, slot->memory);
    if (changed != NULL && is_first_fault_of_object())
        report("undoing the event did not bring back its state at %p", changed);
}

void check_give_up(const char *reason)
{
    message_error("check: the rest of the run is not checked, since %s", reason);
}

/* A table that others read is no fault until its owner is seen to keep changing it. */
static void review_tables(void)
{
    uint64_t start = clock_nanoseconds();
    if (exposure.level == EXPOSES_NOTHING || start < check.next_review_at)
        return;
    sharing_review();
    uint64_t took = clock_nanoseconds() - start;
    check.review_nanoseconds += took;
    if (check.review_nanoseconds > FREE_REVIEW_NANOSECONDS)
        check.next_review_at = start + TIME_PER_REVIEW_TIME * took;
}

void check_run(struct event *event)
{
    outside_run_signals();
    if (outside_threads_are_used()) {
        sharing_lift();
        simulation_run_final(event);
        return;
    }
    struct object_slot *slot = &simulation.slots[event->receiver];
    check.event = event;
    check.events++;
    check.has_changed_all = false;
    review_tables();
    try_and_undo(slot);

    (void)sharing_run_in_turn(event, &check.trial, report_place);
    (void)shadow_accept(&check.thread_locals, report_thread_local, NULL);
    if (check.trial.completed && check.trial.result.is_repeatable &&
        !went_the_same_way(&check.trial.result.vars, &slot->vars) && is_first_fault_of_object())
        report("the event went another way when it was run again, so it depends on something that "
               "is not rolled back, such as a clock");
}

void check_begin(void)
{
    check.is_reported =
        must_allocate(simulation.model.objects, sizeof *check.is_reported, "the check");
    check.events = check.faults = 0;
    check.review_nanoseconds = check.next_review_at = 0;
    pagewarp_on_irrevocable(on_irrevocable);
    thread_locals_visit(shadow_add, &check.thread_locals);
    sharing_begin_turns();
}

void check_end(void)
{
    sharing_lift();
    shadow_clear(&check.thread_locals);
    plain_copy_release(&check.copy);
    free(check.is_reported);
    (check.faults == 0 ? message_info : message_error)("check: undid and ran again %" PRIu64
                                                       " events; faults found: %u",
                                                       check.events, check.faults);
}

bool check_has_failed(void)
{
    return check.faults > 0;
}
