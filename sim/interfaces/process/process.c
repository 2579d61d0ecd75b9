/* The calls of pagewarp-process.h, and the order in which an object's processes run. All that lasts
 * from one event to the next lies in the object's memory or in an event. */
#include "sim/interfaces/process/announce.h"
#include "sim/interfaces/process/mobile.h"
#include "sim/interfaces/process/resident.h"

#include "pagewarp/use/pagewarp-process.h"

#include <stdlib.h>

#define LARGEST_STACK_BYTES (PAGEWARP_PROCESS_STACK_MIN << (STACK_CLASSES - 1))

struct scheduler {
    struct record *first_ready;
    struct record *last_ready;
    struct residents *residents;
    struct mobiles mobiles;
};

static struct scheduler *own_scheduler(struct object_vars *vars)
{
    if (UNLIKELY(vars->processes == NULL))
        vars->processes = record_memory(calloc(1, sizeof(struct scheduler)));
    return vars->processes;
}

static void before_save(void *scheduler)
{
    residents_copy_out(((struct scheduler *)scheduler)->residents);
}

static void after_restore(void *scheduler)
{
    residents_copy_in(((struct scheduler *)scheduler)->residents);
}

static void visit_mobile(void *scheduler, void (*visit)(void *start, size_t size, void *argument),
                         void *argument)
{
    mobile_visit_suspended(&((struct scheduler *)scheduler)->mobiles, visit, argument);
}

__attribute__((constructor)) static void connect_to_engine(void)
{
    execution_stacks.before_save = before_save;
    execution_stacks.after_restore = after_restore;
    execution_stacks.visit_mobile = visit_mobile;
}

/* ---- The dispatcher ---- */

static void on_wake(void *argument);

/* After a switch the processor guesses each return wrongly, so the switch is made in the outermost
 * function. */
ALWAYS_INLINE void run(struct scheduler *scheduler, struct record *record)
{
    bool is_mobile = name_is_mobile(record->name);
    turn_run(record->name, is_mobile ? mobile_enter(record) : resident_enter(record));
    if (is_mobile)
        mobile_leave(&scheduler->mobiles, record, on_wake);
    else
        resident_leave(scheduler->residents, record, on_wake);
}

/* Runs the process whose hold or move is over, if any, after those that were ready and before those
 * that it makes ready. */
static void on_wake(void *argument)
{
    struct scheduler *scheduler = own_scheduler(execution.vars);
    struct record *woken = argument;
    while (scheduler->first_ready != NULL || woken != NULL) {
        struct record *record = scheduler->first_ready;
        bool was_ready = record != NULL;
        if (was_ready) {
            ANNOUNCED(scheduler->first_ready) = record->next;
        } else {
            record = woken;
            woken = NULL;
        }
        run(scheduler, record);
        if (was_ready && name_is_mobile(record->name))
            free(record);
    }
}

static pagewarp_process make_ready(struct scheduler *scheduler, struct record *record)
{
    ANNOUNCED(record->next) = NULL;
    if (scheduler->first_ready != NULL) {
        ANNOUNCED(scheduler->last_ready->next) = record;
    } else {
        ANNOUNCED(scheduler->first_ready) = record;
        if (turn.name == 0)
            execution_send_call(execution.now, on_wake, NULL);
    }
    ANNOUNCED(scheduler->last_ready) = record;
    return record->name;
}

/* ---- Giving way ---- */

static void require_process(const char *function)
{
    if (LIKELY(turn.name != 0))
        return;
    execution_vars(function);
    execution_fail("%s was called by an event handler, and only a process can do that", function);
}

ALWAYS_INLINE void wake_in(const char *function, uint32_t object, double delay)
{
    if (UNLIKELY(!(delay >= 0)))
        execution_fail("%s needs a delay of 0 or more, not %g", function, delay);
    turn.destination = object;
    turn.wake_time = execution.now + delay;
    turn_give_way(REQUEST_HOLD);
}

void pagewarp_process_hold(double delay)
{
    require_process(__func__);
    wake_in(__func__, execution.object, delay);
}

void pagewarp_process_move(unsigned int object, double delay)
{
    require_process(__func__);
    if (!name_is_mobile(turn.name))
        execution_fail("%s needs a process from pagewarp_process_start_mobile", __func__);
    if (object >= execution_object_count())
        execution_fail("%s was given object %u, which does not exist: the objects are 0 to %u",
                       __func__, object, execution_object_count() - 1);
    wake_in(__func__, object, delay);
}

void pagewarp_process_suspend(void)
{
    require_process(__func__);
    turn_give_way(REQUEST_SUSPEND);
}

void pagewarp_process_end(void)
{
    require_process(__func__);
    turn_end();
}

/* ---- Starting and resuming ---- */

/* Returns the class of its stack. */
static unsigned check_start(const char *function, struct beginning beginning, size_t stack_bytes)
{
    if (beginning.body == NULL)
        execution_fail("%s needs a function to run", function);
    if (turn.berth != NULL && stack_contains(&turn.berth->stack, beginning.argument))
        execution_fail("%s was given an address on the stack of a mobile process, which only that "
                       "process may use",
                       function);
    if (stack_bytes == 0)
        stack_bytes = PAGEWARP_PROCESS_STACK_DEFAULT;
    if (stack_bytes < PAGEWARP_PROCESS_STACK_MIN || stack_bytes > LARGEST_STACK_BYTES)
        execution_fail("%s accepts a stack of 8 KiB to 1 GiB, or 0 for the default, not %zu bytes",
                       function, stack_bytes);
    return stack_class_for(stack_bytes);
}

pagewarp_process pagewarp_process_start(void (*body)(void *argument), void *argument,
                                        size_t stack_bytes)
{
    struct scheduler *scheduler = own_scheduler(execution_vars(__func__));
    struct beginning beginning = {body, argument};
    unsigned size_class = check_start(__func__, beginning, stack_bytes);
    return make_ready(scheduler, resident_start(&scheduler->residents, beginning, size_class));
}

pagewarp_process pagewarp_process_start_mobile(void (*body)(void *argument), void *argument,
                                               size_t stack_bytes)
{
    struct scheduler *scheduler = own_scheduler(execution_vars(__func__));
    struct beginning beginning = {body, argument};
    unsigned size_class = check_start(__func__, beginning, stack_bytes);
    return make_ready(scheduler, mobile_start(&scheduler->mobiles, beginning, size_class));
}

void pagewarp_process_resume(pagewarp_process name)
{
    struct scheduler *scheduler = own_scheduler(execution_vars(__func__));
    make_ready(scheduler, name_is_mobile(name) ? mobile_resume(&scheduler->mobiles, name)
                                               : resident_resume(scheduler->residents, name));
}

/* ---- Questions ---- */

pagewarp_process pagewarp_process_self(void)
{
    execution_vars(__func__);
    return turn.name;
}

double pagewarp_process_now(void)
{
    execution_vars(__func__);
    return execution.now;
}

void *pagewarp_process_state(void)
{
    return execution_vars(__func__)->state;
}
