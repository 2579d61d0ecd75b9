/* Replays in the middle of a final event. That event may be on a process's small stack, or in a
 * signal handler, and may hold the very berth that a replay needs. So the work gets a stack and a
 * signal stack of its own, and the berth is cleared for it. One final event runs at a time. */
#include "base/message.h"
#include "base/system_calls.h"
#include "sim/interfaces/process/turn.h"

#include <sys/resource.h>

/* A replay needs the room that its first run had on a worker's stack. */
#define LEAST_STACK_BYTES (8 * MIB)
#define MOST_STACK_BYTES (256 * MIB)
#define SIGNAL_STACK_BYTES (256 * KIB)

static struct {
    struct stack stack;
    struct stack signal_stack;
    struct stack copies[STACK_CLASSES]; /* of a berth */
    continuation *interrupted;
    continuation *waiting;
    void (*work)(void);
    signal_bits mask;
} interlude;

static const struct stack *created(struct stack *stack, unsigned size_class)
{
    if (stack->low == NULL && !stack_create(stack, size_class))
        message_fatal("out of address space for a stack on which to replay events");
    return stack;
}

/* Under a signal handler's frames, there is no telling how much of the berth is in use. */
static size_t bytes_in_use(const struct stack *stack)
{
    const char *lowest = switch_lowest_byte(interlude.interrupted);
    return (size_t)(stack->high - (stack_contains(stack, lowest) ? lowest : stack->low));
}

static void work_without_berth(struct berth *berth)
{
    size_t used = bytes_in_use(&berth->stack);
    char *copy = created(&interlude.copies[berth->size_class], berth->size_class)->high - used;
    stack_copy_out(&berth->stack, copy, used);
    berth_release(berth);
    interlude.work();
    berth_take(berth);
    stack_copy_in(&berth->stack, copy, used);
}

static void work_without_turn(void)
{
    struct turn interrupted = turn;
    turn = (struct turn){0};
    if (interrupted.berth != NULL && berth_is_held_here(interrupted.berth))
        work_without_berth(interrupted.berth);
    else
        interlude.work();
    turn = interrupted;
}

/* Once the thread has left its signal stack, the kernel takes that for free, and would put the next
 * signal over the frames that wait there. Not inlined, since each call may be on another thread. */
__attribute__((noinline)) static void work_with_own_signal_stack(void)
{
    const struct stack *own = created(&interlude.signal_stack, stack_class_for(SIGNAL_STACK_BYTES));
    stack_t earlier;
    system_change_signal_stack(&(stack_t){.ss_sp = own->low, .ss_size = SIGNAL_STACK_BYTES},
                               &earlier);
    system_change_mask(SIG_SETMASK, interlude.mask);
    work_without_turn();
    system_change_mask(SIG_SETMASK, ~(signal_bits)0);
    system_change_signal_stack(&earlier, NULL);
}

static void serve(void)
{
    for (;;) {
        work_with_own_signal_stack();
        switch_to(&interlude.waiting, interlude.interrupted);
    }
}

static continuation *prepare(void)
{
    struct rlimit limit = {0};
    (void)getrlimit(RLIMIT_STACK, &limit);
    size_t bytes = CLAMP(limit.rlim_cur, LEAST_STACK_BYTES, MOST_STACK_BYTES);
    const struct stack *stack = created(&interlude.stack, stack_class_for(bytes));
    return switch_prepare(stack->low, (size_t)(stack->high - stack->low), serve);
}

static void run_interlude(void (*work)(void))
{
    if (interlude.waiting == NULL)
        interlude.waiting = prepare();
    interlude.work = work;
    interlude.mask = system_change_mask(SIG_SETMASK, ~(signal_bits)0);
    switch_to(&interlude.interrupted, interlude.waiting);
    system_change_mask(SIG_SETMASK, interlude.mask);
}

__attribute__((constructor)) static void connect_to_engine(void)
{
    execution_stacks.interlude = run_interlude;
}
