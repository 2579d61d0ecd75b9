/* Lets a program set handlers, masks and signal stacks without taking away the library's. The
 * program reads back what it set. */
#include "preload/interpose.h"

#include "base/system_calls.h"
#include "preload/held_signals.h"
#include "preload/threads.h"
#include "tracker/signals.h"

#include <signal.h>

/* One bit for each signal that the program believes blocked in this thread, though it is not. */
static THREAD_LOCAL signal_bits held_open;

static THREAD_LOCAL struct {
    stack_t stack;
    bool is_set;
} program_stack;

static bool has_started(void)
{
    return signals_is_fronted(SIGSEGV);
}

/* ---- Handlers ---- */

INTERPOSE(int, sigaction, (int number, const struct sigaction *action, struct sigaction *previous))
{
    interpose_await_turn();
    pagewarp_will_write(previous, sizeof *previous);
    if (signals_is_fronted(number)) {
        signals_exchange_program_action(number, action, previous);
        return 0;
    }
    if (!has_started())
        return REAL(sigaction)(number, action, previous);
    struct sigaction allowed;
    if (action != NULL) {
        allowed = *action;
        signals_keep_deliverable(&allowed.sa_mask);
    }
    if (REAL(sigaction)(number, action == NULL ? NULL : &allowed, previous) != 0)
        return -1;
    if (previous != NULL)
        held_signals_uncover(number, previous);
    held_signals_cover(number);
    return 0;
}

static sighandler_t set_outside_handler(__typeof__(signal) *real, int number, sighandler_t handler)
{
    struct sigaction previous = {.sa_handler = real(number, handler)};
    held_signals_uncover(number, &previous);
    held_signals_cover(number);
    return previous.sa_handler;
}

static sighandler_t exchange_handler(int number, sighandler_t handler, int flags)
{
    struct sigaction previous;
    signals_exchange_program_action(
        number, &(struct sigaction){.sa_handler = handler, .sa_flags = flags}, &previous);
    return previous.sa_handler;
}

#define SET_HANDLER(name, flags)                                                                   \
    INTERPOSE(sighandler_t, name, (int number, sighandler_t handler))                              \
    {                                                                                              \
        interpose_await_turn();                                                                    \
        return signals_is_fronted(number) && handler != SIG_ERR                                    \
                   ? exchange_handler(number, handler, flags)                                      \
                   : set_outside_handler(REAL(name), number, handler);                             \
    }
SET_HANDLER(signal, SA_RESTART)
SET_HANDLER(bsd_signal, SA_RESTART)
SET_HANDLER(ssignal, SA_RESTART)
SET_HANDLER(sysv_signal, SA_RESETHAND | SA_NODEFER)
SET_HANDLER(__sysv_signal, SA_RESETHAND | SA_NODEFER)

/* It also blocks and unblocks, which must not reach the library's signals. */
INTERPOSE(sighandler_t, sigset, (int number, sighandler_t handler))
{
    interpose_await_turn();
    if (!signals_is_fronted(number))
        return set_outside_handler(REAL(sigset), number, handler);
    struct sigaction current;
    signals_exchange_program_action(number, NULL, &current);
    return handler == SIG_HOLD ? current.sa_handler : exchange_handler(number, handler, 0);
}

/* ---- Masks ---- */

/* Returns the signals that it took out. */
static signal_bits keep_deliverable(sigset_t *set)
{
    sigset_t wanted = *set;
    signals_keep_deliverable(set);
    signal_bits removed = 0;
    for (int number = 1; number < NSIG; number++)
        if (sigismember(&wanted, number) != sigismember(set, number))
            removed |= signal_bit(number);
    return removed;
}

static int change_mask(__typeof__(sigprocmask) *real, int how, const sigset_t *set,
                       sigset_t *previous)
{
    if (!has_started())
        return real(how, set, previous);
    interpose_await_turn();
    pagewarp_will_write(previous, sizeof *previous);
    sigset_t allowed;
    signal_bits ours = 0;
    if (set != NULL) {
        allowed = *set;
        ours = keep_deliverable(&allowed);
    }
    int result = real(how, set == NULL || how == SIG_UNBLOCK ? set : &allowed, previous);
    if (result != 0)
        return result;
    for (int number = 1; previous != NULL && number < NSIG; number++)
        if (held_open & signal_bit(number))
            sigaddset(previous, number);
    if (set != NULL)
        held_open = how == SIG_UNBLOCK ? held_open & ~ours
                    : how == SIG_BLOCK ? held_open | ours
                                       : ours;
    return 0;
}

INTERPOSE(int, sigprocmask, (int how, const sigset_t *set, sigset_t *previous))
{
    return change_mask(REAL(sigprocmask), how, set, previous);
}

INTERPOSE(int, pthread_sigmask, (int how, const sigset_t *set, sigset_t *previous))
{
    return change_mask(REAL(pthread_sigmask), how, set, previous);
}

INTERPOSE(int, sigsuspend, (const sigset_t *set))
{
    if (!has_started())
        return REAL(sigsuspend)(set);
    interpose_await_turn();
    sigset_t allowed = *set;
    signals_keep_deliverable(&allowed);
    return REAL(sigsuspend)(&allowed);
}

/* ---- Signal stacks. A thread that has the library's keeps it, as the program's may be too small
 * or lie in protected memory ---- */

static void keep_stack(const stack_t *stack)
{
    program_stack.stack = *stack;
    program_stack.is_set = !(stack->ss_flags & SS_DISABLE);
}

INTERPOSE(int, sigaltstack, (const stack_t *stack, stack_t *previous))
{
    if (!signals_has_stack()) {
        int result = REAL(sigaltstack)(stack, previous);
        if (result == 0 && stack != NULL)
            keep_stack(stack);
        if (result == 0 && program_stack.is_set)
            threads_note_signal_stack();
        return result;
    }
    interpose_await_turn();
    stack_t earlier =
        program_stack.is_set ? program_stack.stack : (stack_t){.ss_flags = SS_DISABLE};
    if (stack != NULL)
        keep_stack(stack);
    if (previous != NULL)
        *previous = earlier;
    return 0;
}
