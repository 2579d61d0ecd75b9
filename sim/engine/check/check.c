/* Each event has a dry run, which tests the undoing, and then its real one with every other object
 * unreadable, which shows what it shares. So a checked run still gives the sequential answer. */
#include "sim/engine/check/check.h"

#include "sim/engine/check/dry_run.h"
#include "sim/engine/check/plain_copy.h"
#include "sim/engine/list.h"
#include "sim/engine/outside.h"
#include "sim/engine/sharing/sharing.h"

#include <inttypes.h>
#include <stdarg.h>

static struct {
    bool *is_reported; /* by object */
    struct plain_copy copy;
    const struct event *event;
    struct dry_run dry;
    bool has_changed_all; /* the real run did something such as construct a static */
    uint64_t events;
    unsigned faults;
    bool has_given_up;
} check;

PRINTF_LIKE(1, 2) static void report(const char *format, ...)
{
    char finding[1024];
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

/* What only could be used, and what the runtime does, makes events wait without being a mistake. */
static bool is_only_worth_a_note(const struct place *place)
{
    return place->use == USE_READS_ADDRESS || place->use == USE_HOLDS_ADDRESS ||
           place->use == USE_GETS_ADDRESS || place->use == USE_ADOPTS || place->is_only_near ||
           advice_is_on_runtime(place) || place->memory.kind == MEMORY_HEAP_RECORDS;
}

/* An event that waits for its turn of its own accord, as for a lock, is slow but no surprise. */
static void report_place(struct place *place)
{
    if (place->is_reported || is_excused(place))
        return;
    place->is_reported = true;
    struct shared_place words;
    advice_describe(place, &words);
    if (is_only_worth_a_note(place)) {
        message_info("check: note: object %u, event type %u, %s %s, so such events run in turn; %s",
                     words.object, words.type, words.verb, words.what, words.advice);
    } else if (place->use == USE_READS_ADOPTED) {
        check.faults++;
        report("%s %s, so a parallel run may give another answer; %s", words.verb, words.what,
               words.advice);
    } else {
        bool has_waited = place->has_waited && place->use < USE_READS_OTHER;
        check.faults += !has_waited;
        report("%s %s (%p)%s, so such events run in turn; %s", words.verb, words.what,
               place->address, has_waited ? " after waiting for its turn" : "", words.advice);
    }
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
    check.dry = (struct dry_run){0};
    sharing_begin_dry_run(slot->memory);
    const void *changed = NULL;
    if (!slot->must_wait) {
        execution_before_save(&slot->vars);
        plain_copy_take(&check.copy, slot->memory);
        pagewarp_forget(slot->memory, dry_run(check.event, &check.dry));
        changed = plain_copy_compare(&check.copy, slot->memory);
    }
    sharing_end_dry_run();
    if (check.dry.depends_on_adopted)
        report_place(places_find(NULL, USE_READS_ADOPTED, check.event));
    if (changed != NULL && is_first_fault_of_object())
        report("undoing the event did not bring back its state at %p", changed);
}

void check_give_up(const char *reason)
{
    check.has_given_up = true;
    message_error("check: the rest of the run is not checked, since %s", reason);
}

void check_run(struct event *event)
{
    outside_run_signals();
    if (!check.has_given_up && !sharing_may_begin_dry_run())
        check_give_up("the program's data cannot be protected, for want of mappings or beside "
                      "another thread that is at work");
    if (check.has_given_up) {
        sharing_lift();
        simulation_run_final(event);
        return;
    }
    struct object_slot *slot = &simulation.slots[event->receiver];
    check.event = event;
    check.events++;
    check.has_changed_all = false;
    try_and_undo(slot);

    (void)sharing_run_in_turn(event, simulation_run_final, report_place);
    if (check.dry.completed && check.dry.is_repeatable && !check.has_changed_all &&
        !went_the_same_way(&check.dry.vars, &slot->vars) && is_first_fault_of_object())
        report("the event went another way when it was run again, so it depends on something that "
               "is not rolled back, such as a clock");
}

void check_begin(void)
{
    check.is_reported =
        must_allocate(simulation.model.objects, sizeof *check.is_reported, "the check");
    check.events = check.faults = 0;
    pagewarp_on_irrevocable(on_irrevocable);
    sharing_join();
    sharing_begin_turns();
}

void check_end(void)
{
    sharing_lift();
    check.has_given_up = false;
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
