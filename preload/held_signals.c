/* A signal that must wait is noted, and later sent again to the same thread. So the kernel gives
 * the program's handler its mask, its stack and a context, as it would have the first time. */
#include "preload/held_signals.h"

#include "base/system_calls.h"
#include "pagewarp/outside.h"
#include "preload/interpose.h"
#include "tracker/commons/modules.h"
#include "tracker/signals.h"

#include <errno.h>
#include <pthread.h>

/* Only real-time signals take more than one place each. A signal waits a few milliseconds. */
enum { MOST_WAITING = 1024, KERNEL_FIRST_REAL_TIME = 32 };

/* We stand in for these two, and leave the other flags to the kernel. */
#define EMULATED_FLAGS (SA_SIGINFO | SA_RESETHAND)

static struct sigaction program_actions[NSIG];
static bool covers_handlers;

/* One thread fills and empties it, but its handlers may interrupt each other. */
static struct {
    siginfo_t signals[MOST_WAITING];
    atomic_size_t added;
    atomic_size_t taken;
    _Atomic signal_bits ordinary; /* those that the kernel would merge too */
} waiting;

static THREAD_LOCAL struct {
    bool holds;
    bool (*make_way)(void);
    volatile sig_atomic_t admitted; /* the signal that is being sent again */
} thread;

static void note(const siginfo_t *info)
{
    static atomic_bool has_overflowed;
    signal_bits bit = info->si_signo < KERNEL_FIRST_REAL_TIME ? signal_bit(info->si_signo) : 0;
    if (atomic_fetch_or(&waiting.ordinary, bit) & bit)
        return;
    if (waiting.added - waiting.taken < MOST_WAITING - (bit != 0 ? 0 : NSIG))
        waiting.signals[waiting.added++ % MOST_WAITING] = *info;
    else if (!atomic_exchange(&has_overflowed, true))
        message_error("real-time signals come faster than their handler can run, and some are "
                      "lost; PAGEWARP_SPECULATE=never delivers each at once");
}

static bool gets_through(void)
{
    return context_is_inside() && !context.speculative && thread.make_way != NULL &&
           thread.make_way();
}

static bool may_run(int number)
{
    if (thread.admitted != number)
        return !thread.holds || (!pagewarp_signals_are_waiting() && gets_through());
    thread.admitted = 0;
    return true;
}

static void on_signal(int number, siginfo_t *info, void *interrupted)
{
    int saved_errno = errno;
    if (!may_run(number)) {
        note(info);
        errno = saved_errno;
        return;
    }
    struct sigaction action = program_actions[number];
    if (action.sa_flags & SA_RESETHAND)
        NEXT(sigaction)(number, &(struct sigaction){.sa_handler = SIG_DFL}, NULL);
    errno = saved_errno;
    if (action.sa_flags & SA_SIGINFO)
        action.sa_sigaction(number, info, interrupted);
    else
        action.sa_handler(number);
}

void held_signals_cover(int number)
{
    struct sigaction action;
    /* A profiler wants to see where the thread was. */
    if (!covers_handlers || number == SIGPROF || number == PAGEWARP_INTERRUPT_SIGNAL ||
        signals_is_fronted(number) || NEXT(sigaction)(number, NULL, &action) != 0 ||
        action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN ||
        action.sa_sigaction == on_signal || module_holds(MODULE_ENGINE, (void *)action.sa_handler))
        return;
    program_actions[number] = action;
    action.sa_sigaction = on_signal;
    action.sa_flags = (int)(action.sa_flags & ~EMULATED_FLAGS) | SA_SIGINFO;
    NEXT(sigaction)(number, &action, NULL);
}

void held_signals_uncover(int number, struct sigaction *reported)
{
    if (reported->sa_sigaction != on_signal)
        return;
    reported->sa_sigaction = program_actions[number].sa_sigaction;
    reported->sa_flags = (int)((reported->sa_flags & ~EMULATED_FLAGS) |
                               (program_actions[number].sa_flags & EMULATED_FLAGS));
}

/* A child inherits no pending signal, and runs no engine. */
static void forget_in_child(void)
{
    thread.holds = false;
    waiting.taken = waiting.added;
    waiting.ordinary = 0;
}

void pagewarp_hold_signals(bool (*make_way)(void))
{
    thread.make_way = make_way;
    thread.holds = true;
    if (covers_handlers)
        return;
    covers_handlers = true;
    int saved_errno = errno;
    (void)pthread_atfork(NULL, NULL, forget_in_child);
    for (int number = 1; number < NSIG; number++)
        held_signals_cover(number);
    errno = saved_errno;
}

bool pagewarp_signals_are_waiting(void)
{
    return waiting.taken != waiting.added;
}

/* False if none waits. No handler may find a place taken and not yet read. */
static bool take(siginfo_t *info)
{
    if (!pagewarp_signals_are_waiting())
        return false;
    signal_bits before = system_change_mask(SIG_BLOCK, ~(signal_bits)0);
    bool is_there = pagewarp_signals_are_waiting();
    if (is_there) {
        *info = waiting.signals[waiting.taken++ % MOST_WAITING];
        waiting.ordinary &= ~signal_bit(info->si_signo);
    }
    (void)system_change_mask(SIG_SETMASK, before);
    return is_there;
}

void pagewarp_run_signals(void)
{
    if (!pagewarp_signals_are_waiting() || (context.object != NULL && !gets_through()))
        return;
    int saved_errno = errno;
    for (siginfo_t info; take(&info); thread.admitted = 0) {
        thread.admitted = info.si_signo;
        (void)system_send_to_self(&info);
    }
    errno = saved_errno;
}

void pagewarp_release_signals(void)
{
    pagewarp_run_signals();
    thread.holds = false;
    pagewarp_run_signals();
}
