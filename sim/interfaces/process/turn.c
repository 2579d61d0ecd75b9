/* The beginning and the end of a process, and turns that are cut short. */
#include "sim/interfaces/process/turn.h"

#include "sim/engine/simulation.h"

THREAD_LOCAL struct turn turn;

static const char overflow_sentence[] =
    "stack overflow in a process: give pagewarp_process_start a larger stack";

// NOLINTNEXTLINE(bugprone-reserved-identifier,cert-dcl37-c,cert-dcl51-cpp)
struct exceptions *__cxa_get_globals(void) __attribute__((weak, visibility("default")));

void turn_find_exceptions(void)
{
    static struct exceptions without_cxx;
    turn.exceptions = __cxa_get_globals != NULL ? __cxa_get_globals() : &without_cxx;
}

/* Not inlined, since the process may have woken on another thread. */
__attribute__((noinline)) static void take_up(struct exceptions own)
{
    *turn.exceptions = own;
}

void turn_give_way_with_exceptions(void)
{
    struct exceptions own = *turn.exceptions;
    *turn.exceptions = (struct exceptions){0};
    switch_to(&turn.stopped_at, turn.dispatcher);
    take_up(own);
}

/* Not inlined, so that it looks its thread up anew after a body has run. */
__attribute__((noinline)) void turn_end(void)
{
    turn_give_way(REQUEST_END);
    __builtin_trap();
}

static void begin(void)
{
    turn.beginning.body(turn.beginning.argument);
    turn_end();
}

continuation *turn_prepare(const struct stack *stack, struct beginning beginning)
{
    turn.beginning = beginning;
    stack_forget_sanitizer_marks(stack);
    return switch_prepare(stack->low, (size_t)(stack->high - stack->low), begin);
}

void turn_fail(void)
{
    if (turn.request == REQUEST_WITHDRAWAL)
        simulation.withdraw();
    execution_fail("%s", overflow_sentence);
}

static const char *explain_crash(const void *fault_address)
{
    if (berth_is_closed_at(fault_address))
        return "an address on the stack of a mobile process was used from outside that process: "
               "keep what others need in the object's state";
    return turn.stack != NULL && stack_explains_crash(turn.stack, fault_address) ? overflow_sentence
                                                                                 : NULL;
}

/* Without a guard, an overflow may have run over the stacks of other objects. */
static void undo_overflow(const struct stack *stack)
{
    if (stack->is_guarded) {
        stack_mend(stack);
        return;
    }
    pagewarp_abandon();
    message_fatal(
        "object %u at time %.15g: %s; the event may have run too early, but among so many "
        "stacks an overflow cannot be undone",
        execution.object, execution.now, overflow_sentence);
}

static void on_withdrawal(void)
{
    /* Another thread may fill a berth as soon as it is released, so get off it first. */
    if (turn.berth != NULL && turn.stack != NULL &&
        stack_is_near(turn.stack, __builtin_frame_address(0)))
        turn_give_way(REQUEST_WITHDRAWAL);
    if (turn.stack != NULL && stack_has_overflowed(turn.stack, turn.stopped_at))
        undo_overflow(turn.stack);
    if (turn.berth != NULL && berth_is_held_here(turn.berth))
        berth_release(turn.berth);
    turn = (struct turn){0};
}

__attribute__((constructor)) static void connect_to_engine(void)
{
    execution_on_withdrawal(on_withdrawal);
    execution_explain_crashes(explain_crash);
}
