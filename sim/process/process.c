/* Processes within an object: who is ready, and running each until it gives way.
 *
 * All that lasts from one event to the next lies in the object's memory. A process only leaves a
 * request; the dispatcher checks the stack for overflow before it trusts that memory again. */
#include "sim/engine/execution.h"
#include "sim/engine/simulation.h"
#include "sim/process/announce.h"
#include "sim/process/stack.h"
#include "sim/process/switch.h"

#include "pagewarp/use/pagewarp-process.h"

#include <stdlib.h>

/* A name is the object, the process's slot, and a count of the slot's uses that skips 0. */
enum { USE_BITS = 16, SLOT_BITS = 22, LARGEST_STACK_BITS = 30, STACK_ALIGNMENT = 16 };
#define USE_MASK ((UINT64_C(1) << USE_BITS) - 1)
#define SLOT_MASK ((UINT64_C(1) << SLOT_BITS) - 1)

enum phase { PHASE_ENDED, PHASE_READY, PHASE_RUNNING, PHASE_HOLDING, PHASE_SUSPENDED };

struct process {
    struct process *next; /* among the ready, or the ended */
    continuation *stopped_at;
    struct stack stack;
    pagewarp_process name;
    enum phase phase;
    void (*body)(void *argument);
    void *argument;
};

struct scheduler {
    struct process *first_ready;
    struct process *last_ready;
    struct process **slots;
    size_t slot_count;
    struct process *ended[LARGEST_STACK_BITS + 1]; /* by the logarithm of their stack's size */
};

/* One stretch of running. It lies on the worker's stack, where no overflow reaches it. */
struct turn {
    struct process *process;
    struct stack stack;
    continuation *dispatcher;
    continuation *stopped_at;
    enum phase request;
    double wake_time;
};

/* NULL in an event handler. */
static THREAD_LOCAL struct turn *running;

static const char *const overflow_sentence =
    "stack overflow in a process: give pagewarp_process_start a larger stack";

static const char *explain_crash(const void *fault_address)
{
    return running != NULL && stack_explains_crash(&running->stack, fault_address)
               ? overflow_sentence
               : NULL;
}

/* The hooked modes see no pushes or spills, so they cannot mend what an overflow ran over. */
static void on_withdrawal(void)
{
    const struct turn *turn = running;
    running = NULL;
    enum mode_kind mode = simulation.options.settings.mode;
    if (turn != NULL && (mode == MODE_INSTRUMENTED || mode == MODE_BACKTRAIL) &&
        stack_has_overflowed(&turn->stack, turn->stopped_at)) {
        pagewarp_abandon();
        message_fatal("object %u at time %.15g: %s; the event may have run too early, but only the "
                      "modes without store hooks can undo an overflow",
                      execution.object, execution.now, overflow_sentence);
    }
}

static void ignore(void *processes)
{
    (void)processes;
}

__attribute__((constructor)) static void connect_to_engine(void)
{
    execution_on_withdrawal(on_withdrawal);
    execution_explain_crashes(explain_crash);
    execution_stacks.before_save = execution_stacks.after_restore = ignore;
}

static void *checked(void *memory)
{
    if (memory == NULL)
        execution_fail("no memory for another process");
    return memory;
}

static struct process **ended_list(struct scheduler *scheduler, size_t stack_bytes)
{
    return &scheduler->ended[63 - __builtin_clzll(stack_bytes)];
}

/* ---- The dispatcher ---- */

static void on_wake(void *argument);

static void run(struct scheduler *scheduler, struct process *process)
{
    struct turn turn = {
        .process = process, .stack = process->stack, .stopped_at = process->stopped_at};
    ANNOUNCED(*process).phase = PHASE_RUNNING;
    stack_will_write(&turn.stack);
    running = &turn;
    switch_to(&turn.dispatcher, process->stopped_at);
    if (stack_has_overflowed(&turn.stack, turn.stopped_at))
        execution_fail("%s", overflow_sentence);
    running = NULL;

    process->stopped_at = turn.stopped_at;
    process->phase = turn.request;
    if (turn.request == PHASE_HOLDING) {
        execution_send_call(turn.wake_time, on_wake, process);
    } else if (turn.request == PHASE_ENDED) {
        struct process **list = ended_list(scheduler, turn.stack.size);
        process->next = *list;
        ANNOUNCED(*list) = process;
    }
}

/* Runs the process whose hold is over, if any, after those that were ready and before those that
 * it makes ready. */
static void on_wake(void *argument)
{
    struct scheduler *scheduler = execution.vars->processes;
    struct process *woken = argument;
    while (scheduler->first_ready != NULL || woken != NULL) {
        struct process *process = scheduler->first_ready;
        if (process != NULL) {
            ANNOUNCED(scheduler->first_ready) = process->next;
        } else {
            process = woken;
            woken = NULL;
        }
        run(scheduler, process);
    }
}

static void make_ready(struct scheduler *scheduler, struct process *process)
{
    ANNOUNCED(*process).phase = PHASE_READY;
    process->next = NULL;
    if (scheduler->first_ready != NULL) {
        ANNOUNCED(scheduler->last_ready->next) = process;
    } else {
        ANNOUNCED(scheduler->first_ready) = process;
        if (running == NULL)
            execution_send_call(execution.now, on_wake, NULL);
    }
    ANNOUNCED(scheduler->last_ready) = process;
}

/* ---- Giving way ---- */

static struct turn *own_turn(const char *function)
{
    execution_vars(function);
    if (running == NULL)
        execution_fail("%s was called by an event handler, and only a process can do that",
                       function);
    return running;
}

/* It may return on another thread: touch nothing thread-local afterwards. */
static void give_way(struct turn *turn, enum phase request)
{
    turn->request = request;
    switch_to(&turn->stopped_at, turn->dispatcher);
}

void pagewarp_process_hold(double delay)
{
    struct turn *turn = own_turn(__func__);
    if (!(delay >= 0))
        execution_fail("%s needs a delay of 0 or more, not %g", __func__, delay);
    turn->wake_time = execution.now + delay;
    give_way(turn, PHASE_HOLDING);
}

void pagewarp_process_suspend(void)
{
    give_way(own_turn(__func__), PHASE_SUSPENDED);
}

/* Not inlined, so that it looks its thread up anew after a body has run. */
__attribute__((noinline)) void pagewarp_process_end(void)
{
    give_way(own_turn(__func__), PHASE_ENDED);
    __builtin_trap();
}

/* ---- Starting and resuming ---- */

static void begin(void)
{
    const struct process *process = running->process;
    process->body(process->argument);
    pagewarp_process_end();
}

static struct process *add_slot(struct scheduler *scheduler)
{
    size_t slot = scheduler->slot_count;
    if (slot > SLOT_MASK)
        execution_fail("an object can have at most %zu processes at a time", slot);
    if ((slot & (slot - 1)) == 0)
        ANNOUNCED(scheduler->slots) =
            checked(realloc(scheduler->slots, MAX_OF(2 * slot, 1) * sizeof(struct process *)));
    struct process *process = checked(malloc(sizeof *process));
    ANNOUNCED(*process) =
        (struct process){.name = ((uint64_t)execution.object << SLOT_BITS | slot) << USE_BITS};
    ANNOUNCED(scheduler->slots[slot]) = process;
    ANNOUNCED(scheduler->slot_count) = slot + 1;
    return process;
}

static struct process *process_with_stack(struct scheduler *scheduler, size_t stack_bytes)
{
    struct process **list = ended_list(scheduler, stack_bytes);
    struct process *process = *list;
    if (process != NULL)
        ANNOUNCED(*list) = process->next;
    else
        process = add_slot(scheduler);
    announce(process, sizeof *process);
    if (process->stack.size != stack_bytes) {
        if (process->stack.size != 0)
            stack_destroy(&process->stack);
        if (!stack_create(&process->stack, stack_bytes))
            execution_fail("no memory for a process with a stack of %zu bytes", stack_bytes);
    }
    return process;
}

pagewarp_process pagewarp_process_start(void (*body)(void *argument), void *argument,
                                        size_t stack_bytes)
{
    struct object_vars *vars = execution_vars(__func__);
    if (body == NULL)
        execution_fail("%s needs a function to run", __func__);
    if (stack_bytes == 0)
        stack_bytes = PAGEWARP_PROCESS_STACK_DEFAULT;
    if (stack_bytes < PAGEWARP_PROCESS_STACK_MIN || stack_bytes > (size_t)1 << LARGEST_STACK_BITS)
        execution_fail("%s accepts a stack of 8 KiB to 1 GiB, or 0 for the default, not %zu bytes",
                       __func__, stack_bytes);
    if (vars->processes == NULL)
        vars->processes = checked(calloc(1, sizeof(struct scheduler)));

    struct process *process =
        process_with_stack(vars->processes, round_up(stack_bytes, STACK_ALIGNMENT));
    process->name = (process->name & ~USE_MASK) | ((process->name & USE_MASK) % USE_MASK + 1);
    process->body = body;
    process->argument = argument;
    stack_will_write(&process->stack);
    process->stopped_at = switch_prepare(process->stack.low, process->stack.size, begin);
    make_ready(vars->processes, process);
    return process->name;
}

void pagewarp_process_resume(pagewarp_process name)
{
    static const char *const why_not[] = {[PHASE_ENDED] = "has ended",
                                          [PHASE_READY] = "is already about to run",
                                          [PHASE_RUNNING] = "is running",
                                          [PHASE_HOLDING] = "is holding"};
    struct scheduler *scheduler = execution_vars(__func__)->processes;
    uint64_t slot = name >> USE_BITS & SLOT_MASK;
    if ((name & USE_MASK) == 0 || name >> (USE_BITS + SLOT_BITS) != execution.object ||
        scheduler == NULL || slot >= scheduler->slot_count)
        execution_fail("%s was given no process of this object", __func__);
    struct process *process = scheduler->slots[slot];
    enum phase phase = process->name == name ? process->phase : PHASE_ENDED;
    if (phase != PHASE_SUSPENDED)
        execution_fail("%s needs a suspended process, and this one %s", __func__, why_not[phase]);
    make_ready(scheduler, process);
}

/* ---- Questions ---- */

pagewarp_process pagewarp_process_self(void)
{
    execution_vars(__func__);
    return running != NULL ? running->process->name : 0;
}

double pagewarp_process_now(void)
{
    execution_vars(__func__);
    return execution.now;
}
