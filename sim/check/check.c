/* The trial of each event, and the findings. A trial's writes to globals are taken back, so a
 * checked run still gives the sequential answer. */
#undef _FORTIFY_SOURCE /* whose longjmp takes a jump from a process's own stack for an error */

#include "sim/check/check.h"

#include "sim/check/globals.h"
#include "sim/check/plain_copy.h"
#include "sim/engine/handler.h"
#include "sim/engine/list.h"

#include <inttypes.h>
#include <setjmp.h>
#include <stdarg.h>
#include <string.h>

struct checked_object {
    struct plain_copy copy; /* as its last event left it */
    bool has_copy;
    bool is_reported;
};

struct trial {
    bool completed;
    bool is_repeatable;
    struct object_vars vars;
};

static struct {
    struct checked_object *objects;
    const struct event *event;
    sigjmp_buf way_out;
    bool has_changed_all; /* the real run did something such as construct a static */
    uint64_t events;
    unsigned faults;
} check;

PRINTF_LIKE(1, 2) static void report(const char *format, ...)
{
    char finding[768];
    va_list values;
    va_start(values, format);
    (void)vsnprintf(finding, sizeof finding, format, values);
    va_end(values);
    message_error("check: object %u at time %.15g, event type %u: %s", check.event->receiver,
                  check.event->key.time, check.event->type, finding);
}

static bool is_first_fault_of(struct checked_object *object)
{
    bool is_first = !object->is_reported;
    object->is_reported = true;
    check.faults += is_first;
    return is_first;
}

static void report_global(const char *name, const void *address)
{
    check.faults++;
    report("writes the global variable %s (%p), which is not rolled back", name, address);
}

static void report_global_in_turn(const char *name, const void *address)
{
    report("writes the global variable %s (%p) after waiting for its turn, which is safe only if "
           "every event that reads it waits too",
           name, address);
}

static _Noreturn void withdraw(void)
{
    execution_clean_up_withdrawn();
    siglongjmp(check.way_out, 1);
}

static void on_irrevocable(enum pagewarp_irrevocable kind)
{
    if (execution.vars != NULL && execution.kind != EXECUTION_FINAL)
        withdraw();
    check.has_changed_all |= kind == PAGEWARP_IRREVOCABLE_FOR_ALL;
}

static void speculate(pagewarp_object *memory, void *payload, struct trial *trial)
{
    if (sigsetjmp(check.way_out, 0) != 0) {
        pagewarp_abandon();
        execution.in_engine = false;
        return;
    }
    pagewarp_enter_speculative(memory);
    handler_call(check.event, payload, execution.vars);
    pagewarp_effects *effects = pagewarp_leave();
    trial->completed = true;
    trial->is_repeatable = effects == NULL || pagewarp_effects_repeatable(effects);
    if (effects != NULL)
        pagewarp_effects_discard(effects);
}

static struct trial run_and_undo(pagewarp_object *memory, struct object_vars *vars)
{
    const struct event *event = check.event;
    pagewarp_checkpoint *checkpoint = pagewarp_save(memory);
    if (checkpoint == NULL)
        message_fatal("%s", pagewarp_error());
    pagewarp_forget(memory, checkpoint);
    struct object_vars before = *vars;
    void *payload = must_allocate(1, event->size + sizeof handler_empty_payload, "a payload");
    memcpy(payload, event->payload, event->size);

    struct trial trial = {0};
    pagewarp_begin_speculation();
    handler_begin(event, vars, EXECUTION_SPECULATIVE);
    speculate(memory, payload, &trial);
    handler_end();
    pagewarp_end_speculation();

    event_release_siblings(execution.pool, execution.sent);
    free(payload);
    trial.vars = *vars;
    *vars = before;
    pagewarp_restore(memory, checkpoint);
    execution_after_restore(vars);
    return trial;
}

/* The library touches up each new shared stream as speculation begins. That is no write of the
 * model's, so it must happen before the globals are copied. */
static void prepare_streams(void)
{
    pagewarp_begin_speculation();
    pagewarp_end_speculation();
}

static bool went_the_same_way(const struct object_vars *first, const struct object_vars *second)
{
    return first->sends == second->sends && first->random.low == second->random.low &&
           first->random.high == second->random.high;
}

void check_run(struct event *event, struct object_vars *vars)
{
    struct checked_object *object = &check.objects[event->receiver];
    pagewarp_object *memory = simulation.memories[event->receiver];
    check.event = event;
    check.events++;

    const void *changed = object->has_copy ? plain_copy_compare(&object->copy, memory) : NULL;
    if (changed != NULL && is_first_fault_of(object))
        report("its state at %p has changed since its last event, so another object wrote there",
               changed);
    if (!object->has_copy)
        execution_before_save(vars);
    if (changed != NULL || !object->has_copy)
        plain_copy_take(&object->copy, memory);

    struct trial trial = run_and_undo(memory, vars);
    changed = plain_copy_compare(&object->copy, memory);
    if (changed != NULL && is_first_fault_of(object))
        report("undoing the event did not bring back its state at %p", changed);
    bool wrote_global = globals_take_back(report_global);

    check.has_changed_all = false;
    simulation_run_final(event, vars);
    prepare_streams();
    /* What a whole trial did not write, the real run writes only as it commits output. */
    bool waited = !trial.completed && !wrote_global && !check.has_changed_all;
    globals_accept(waited ? report_global_in_turn : NULL);
    if (trial.is_repeatable && !went_the_same_way(&trial.vars, vars) && is_first_fault_of(object))
        report("the event went another way when it was run again, so it depends on something that "
               "is not rolled back, such as a clock");
    execution_before_save(vars);
    plain_copy_take(&object->copy, memory);
    object->has_copy = true;
}

void check_begin(void)
{
    check.objects = must_allocate(simulation.model.objects, sizeof *check.objects, "the check");
    check.events = check.faults = 0;
    simulation.withdraw = withdraw;
    pagewarp_on_irrevocable(on_irrevocable);
    prepare_streams();
    globals_watch((const void *)simulation.model.handle);
}

void check_end(void)
{
    for (uint32_t object = 0; object < simulation.model.objects; object++)
        plain_copy_release(&check.objects[object].copy);
    free(check.objects);
    globals_release();
    (check.faults == 0 ? message_info : message_error)("check: undid and ran again %" PRIu64
                                                       " events; faults found: %u",
                                                       check.events, check.faults);
}

bool check_has_failed(void)
{
    return check.faults > 0;
}
